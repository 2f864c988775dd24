/**/eyes:
  ros__parameters:
    type: lp9000
    bus: /dev/i2c-1
    current_ma: 12
