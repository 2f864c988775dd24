# A vehicle's signals. Command them on signals/command, or let Autoware do it.

# Single-colour lamps. An LP5562 goes on flashing hazard if the computer dies.
/**/front:
  ros__parameters:
    type: lp5562
    bus: /dev/i2c-1
    address: 0x30
    current_ma: 20
    lights: {left: [R], right: [G], position: [B, W]}
    markers:
      left: {position: [0.8, 0.4, 0.3], color: orange}
      right: {position: [0.8, -0.4, 0.3], color: orange}
      position: {position: [0.8, 0.0, 0.3], size: 0.1}

# RGB lamps. An LP55281 notices one that has failed.
/**/rear:
  ros__parameters:
    type: lp55281
    bus: /dev/i2c-1
    address: 0x4C
    r_rgb_ohm: 8200
    led_test: {period: 0.25}
    lights: {left: [R1, G1, B1], right: [R2, G2, B2], stop: [R3, G3, B3], reverse: [R4, G4, B4]}
    markers:
      left: {position: [-0.8, 0.4, 0.3]}
      right: {position: [-0.8, -0.4, 0.3]}
      stop: {position: [-0.7, 0.0, 0.7]}
      reverse: {position: [-0.8, 0.0, 0.2]}

/**/signals:
  ros__parameters:
    type: signals
    lamps:
      left: [front/left, rear/left]
      right: [front/right, rear/right]
      brake: [rear/left, rear/right, rear/stop]
      reverse: [rear/reverse]
      position: [front/position, rear/left, rear/right]
    keep_position: true  # position lamps outlive a crash of this node
    autoware_reports: confirmed  # tell Autoware only what the chips confirm
    # command_timeout: 1.0  # show hazard when a periodic commander goes silent
