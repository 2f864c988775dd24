# A rover with a light at each corner, which changes state as Clearpath's robots do.
# Your own claims at priority 100 show in the calm states, and give way to the warnings.
/**/corners:
  ros__parameters:
    type: lp55281
    r_rgb_ohm: 8200
    bus: /dev/i2c-1
    lights: {fl: [R1, G1, B1], fr: [R2, G2, B2], rl: [R3, G3, B3], rr: [R4, G4, B4]}
    pattern_files: [rover_patterns.yaml]
    markers:
      fl: {position: [0.4, 0.3, 0.2]}
      fr: {position: [0.4, -0.3, 0.2]}
      rl: {position: [-0.4, 0.3, 0.2]}
      rr: {position: [-0.4, -0.3, 0.2]}

/**/status:
  ros__parameters:
    type: status
    lights: [corners/fl, corners/fr, corners/rl, corners/rr]
    rules:
      # Facts, for the rules below.
      unhealthy:
        when: value
        topic: battery_state
        field: power_supply_health
        equals: POWER_SUPPLY_HEALTH_GOOD
        inverted: true
        show: false
      overvoltage:
        when: value
        topic: battery_state
        field: power_supply_health
        equals: POWER_SUPPLY_HEALTH_OVERVOLTAGE
        show: false
      full: {when: value, topic: battery_state, field: percentage, above: 0.995, show: false}
      plugged_in: {when: any, of: [shore, charging], show: false}
      forward: {when: value, topic: cmd_vel, field: twist.linear.x, equals: 0, inverted: true, show: false}
      sideways: {when: value, topic: cmd_vel, field: twist.linear.y, equals: 0, inverted: true, show: false}
      turning: {when: value, topic: cmd_vel, field: twist.angular.z, equals: 0, inverted: true, show: false}

      # Faults. A motor's state is 0 when normal, 1 when throttled, 2 when overheated and 3 when failed.
      battery_fault: {when: all, of: [unhealthy], unless: [shore], pattern: strobe, color: magenta, priority: 250}
      shore_fault: {when: all, of: [shore, overvoltage], pattern: double_flash, color: magenta, priority: 245}
      fl_failed: {when: value, topic: motor_states, field: 'data[0]', equals: 3, lights: [corners/fl], pattern: heartbeat, priority: 241}
      fr_failed: {when: value, topic: motor_states, field: 'data[1]', equals: 3, lights: [corners/fr], pattern: heartbeat, priority: 241}
      rl_failed: {when: value, topic: motor_states, field: 'data[2]', equals: 3, lights: [corners/rl], pattern: heartbeat, priority: 241}
      rr_failed: {when: value, topic: motor_states, field: 'data[3]', equals: 3, lights: [corners/rr], pattern: heartbeat, priority: 241}
      motor_fault: {when: value, topic: worst_motor_state, equals: 3, color: magenta, priority: 240}

      # Warnings. A robot that is plugged in shows that instead.
      stopped: {when: emergency_stop, unless: [plugged_in], pattern: double_flash, color: red, priority: 220}
      needs_reset: {when: flag, topic: needs_reset, unless: [plugged_in], pattern: diagonals, priority: 210}
      overheated: {when: value, topic: worst_motor_state, equals: 2, unless: [plugged_in], pattern: hot_tail, priority: 180}
      low: {when: battery_low, below: 0.2, unless: [plugged_in], pattern: beacon, priority: 150}

      # Calm states.
      shore_charged: {when: all, of: [shore, charged], pattern: wipe, color: lime, priority: 90}
      shore_charging: {when: all, of: [shore, charging], pattern: wipe, color: cyan, priority: 85}
      shore: {when: flag, topic: shore_power, color: cyan, priority: 80}
      charged: {when: all, of: [charging, full], color: lime, priority: 75}
      charging: {when: battery_charging, priority: 70}
      throttled: {when: value, topic: worst_motor_state, equals: 1, pattern: warm_tail, priority: 50}
      driving: {when: any, of: [forward, sideways, turning], pattern: head_and_tail, priority: 20}
      idle: {when: always, pattern: head_and_tail, brightness: 0.4}
