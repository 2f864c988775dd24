# A vehicle with a night mode. The light sensor is on the LP5520 that lights its dashboard.
/**/front:
  ros__parameters:
    type: lp5562
    bus: /dev/i2c-1
    current_ma: 20
    lights: {left: [R], right: [G], head: [B, W]}

/**/rear:
  ros__parameters:
    type: lp55281
    r_rgb_ohm: 8200
    bus: /dev/i2c-1
    lights: {left: [R1, G1, B1], right: [R2, G2, B2], stop: [R3, G3, B3], reverse: [R4, G4, B4]}

/**/dashboard:
  ros__parameters:
    type: lp5520
    bus: /dev/i2c-1
    illuminance: {lux_per_volt: 1000}
    sensor_rate_hz: 4.0

/**/signals:
  ros__parameters:
    type: signals
    lamps:
      left: [front/left, rear/left]
      right: [front/right, rear/right]
      brake: [rear/left, rear/right, rear/stop]
      reverse: [rear/reverse]

/**/status:
  ros__parameters:
    type: status
    rules:
      # The head and tail lamps come on at dusk, and also if the sensor says nothing.
      headlamps:
        when: value
        topic: dashboard/illuminance
        field: illuminance
        below: 200
        hysteresis: 100
        delay_on: 1.0
        delay_off: 3.0
        on_unknown: active
        timeout: 5.0
        on_timeout: active
        lights: [front/head]
        fade: 0.5
      tail_lamps: {when: all, of: [headlamps], lights: [rear/left, rear/right], color: red, brightness: 0.4, fade: 0.5}

      # In the dark, the signals (priority 200) are dimmed so that they do not dazzle, except in an emergency.
      hazard: {when: value, topic: signals/state, field: hazard, equals: true, show: false}
      hard_braking: {when: value, topic: signals/command, field: emergency_stop, equals: true, show: false}
      night:
        when: value
        topic: dashboard/illuminance
        field: illuminance
        below: 20
        hysteresis: 20
        delay_on: 1.0
        timeout: 5.0
        unless: [hazard, hard_braking]
        lights: [front/left, front/right, rear/left, rear/right, rear/stop]
        dim: 0.6
        fade: 0.5
        priority: 210
      stop: {when: emergency_stop, lights: [rear/stop], pattern: solid, color: red}

      # The dashboard follows the daylight.
      backlight: {when: always, lights: [dashboard/rgb]}
      ambient:
        when: value
        topic: dashboard/illuminance
        field: illuminance
        range: [0, 50, 500]
        dim: [0.3, 0.5, 1.0]
        hysteresis: 5
        fade: 0.5
        lights: [dashboard/rgb]
        priority: 190
