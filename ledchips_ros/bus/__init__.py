"""Register access over I2C and SPI, with retries and locking. Knows no chip."""
