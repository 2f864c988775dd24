/**/front:
  ros__parameters: {type: lp5562, bus: /dev/i2c-1}
