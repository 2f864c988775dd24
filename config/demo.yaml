# The demo's small vehicle: all five chips, its signals and a status ring. For the simulator.
/**/front:
  ros__parameters:
    type: lp5562
    bus: /dev/i2c-1
    current_ma: 20
    lights: {left: [R], right: [G], head_left: [B], head_right: [W]}
    markers:
      left: {position: [0.6, 0.3, 0.15], color: orange}
      right: {position: [0.6, -0.3, 0.15], color: orange}
      head_left: {position: [0.6, 0.1, 0.15], size: 0.08}
      head_right: {position: [0.6, -0.1, 0.15], size: 0.08}

/**/rear:
  ros__parameters:
    type: lp55281
    bus: /dev/i2c-1
    address: 0x4C
    led_test: {period: 0.25}
    lights: {left: [R1, G1, B1], right: [R2, G2, B2], stop: [R3, G3, B3], reverse: [R4, G4, B4]}
    markers:
      left: {position: [-0.6, 0.3, 0.15], size: 0.08}
      right: {position: [-0.6, -0.3, 0.15], size: 0.08}
      stop: {position: [-0.43, 0.0, 0.4]}
      reverse: {position: [-0.6, 0.0, 0.1]}

/**/ring:
  ros__parameters:
    type: lp55281
    bus: /dev/i2c-1
    address: 0x4D
    lights: {rgb1: [R1, G1, B1], rgb2: [R2, G2, B2], rgb3: [R3, G3, B3], rgb4: [R4, G4, B4]}
    markers:
      rgb1: {position: [-0.09, 0.0, 0.45]}
      rgb2: {position: [-0.17, -0.1, 0.45]}
      rgb3: {position: [-0.26, 0.0, 0.45]}
      rgb4: {position: [-0.17, 0.1, 0.45]}

/**/dash:
  ros__parameters:
    type: lp8545
    bus: /dev/i2c-2
    current_ma: 20
    markers:
      backlight: {position: [0.34, 0.1, 0.3], color: lightcyan}

/**/screen:
  ros__parameters:
    type: lp5520
    bus: /dev/i2c-2
    mode: manual
    current_ma: 20
    markers:
      rgb: {position: [0.34, -0.1, 0.3]}

/**/cabin:
  ros__parameters:
    type: lp5526
    bus: /dev/i2c-2
    current_ma: {MAIN: 15}
    lights: {rgb: [R, G, B], main: [MAIN]}
    markers:
      rgb: {position: [0.17, 0.1, 0.35]}
      main: {position: [0.17, -0.1, 0.35], color: wheat}

/**/signals:
  ros__parameters:
    type: signals
    lamps:
      left: [front/left, rear/left]
      right: [front/right, rear/right]
      brake: [rear/left, rear/right, rear/stop]
      reverse: [rear/reverse]
      position: [front/head_left, front/head_right, rear/left, rear/right]
    emergency_stop: {enabled: true}

/**/status:
  ros__parameters:
    type: status
    lights: [ring/rgb1, ring/rgb2, ring/rgb3, ring/rgb4]
    rules:
      stop: {when: emergency_stop, period: 0.5}
      fault: {when: diagnostics_error}
      low: {when: battery_low}
      charging: {when: battery_charging}
