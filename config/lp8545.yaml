# An LP8545 behind a 60 Hz panel. What is not set here stays as the chip's EEPROM has it.
/**/panel:
  ros__parameters:
    type: lp8545
    bus: /dev/i2c-1
    iset_resistor_ohm: 16000
    current_ma: 20
    max_current_ma: 25
    pwm_frequency_hz: 9616
    vsync: {rate_hz: 60}  # if EN is on a GPIO, also set enable_pin and enable_low_when_off
    slope_ms: 100
