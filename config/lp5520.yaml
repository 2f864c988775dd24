# An LP5520 with an RGB backlight and a light sensor. With a calibrated EEPROM, use mode: automatic.
/**/display:
  ros__parameters:
    type: lp5520
    bus: /dev/i2c-1  # or /dev/spidev0.0
    address: 0x20
    mode: manual
    current_ma: {R: 20, G: 20, B: 15}
    max_current_ma: 30
    illuminance: {lux_per_volt: 7000}
