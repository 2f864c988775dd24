"""LP8545: a backlight driver with six current sinks and an EEPROM."""
