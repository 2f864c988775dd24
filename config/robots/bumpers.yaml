# A robot with a strip of four lights in each bumper, which changes state as Husarion's robots do.
/**/front:
  ros__parameters:
    type: lp55281
    r_rgb_ohm: 8200
    bus: /dev/i2c-1
    address: 0x4C
    pattern_files: [bumper_patterns.yaml]

/**/rear:
  ros__parameters:
    type: lp55281
    r_rgb_ohm: 8200
    bus: /dev/i2c-1
    address: 0x4D
    pattern_files: [bumper_patterns.yaml]

/**/status:
  ros__parameters:
    type: status
    lights: [front/rgb1, front/rgb2, front/rgb3, front/rgb4, rear/rgb1, rear/rgb2, rear/rgb3, rear/rgb4]
    rules:
      # Facts, for the rules below.
      charging: {when: battery_charging, topic: battery/battery_status, show: false}
      full: {when: battery_full, topic: battery/battery_status, show: false}
      on_charger: {when: any, of: [charging, full], show: false}
      topped_up: {when: value, topic: battery/battery_status, field: percentage, above: 0.975, show: false}
      hot:
        when: value
        topic: battery/battery_status
        field: power_supply_health
        equals: POWER_SUPPLY_HEALTH_OVERHEAT
        show: false
      charging_hot: {when: all, of: [charging, hot], show: false}
      battery_lost:
        when: value
        topic: battery/battery_status
        field: power_supply_status
        equals: POWER_SUPPLY_STATUS_UNKNOWN
        show: false

      error: {when: any, of: [charging_hot, battery_lost], pattern: strobe, color: magenta, priority: 250}
      stop: {when: emergency_stop, topic: hardware/e_stop, priority: 240}

      # The battery.
      charger_inserted: {when: all, of: [on_charger], delay_on: 0.3, pattern: fill_up, repeat: 1, priority: 180}
      charged: {when: all, of: [on_charger, topped_up], delay_on: 2.5, pattern: breathe, color: lime, priority: 160}
      gauge:
        when: value
        topic: battery/battery_status
        field: power_supply_status
        equals: [POWER_SUPPLY_STATUS_CHARGING, POWER_SUPPLY_STATUS_FULL]
        progress: percentage
        delay_on: 2.5
        priority: 150
      critical: {when: battery_low, topic: battery/battery_status, below: 0.1, pattern: drain, color: red, priority: 140}
      low:
        when: battery_low
        topic: battery/battery_status
        below: 0.4
        unless: [critical]
        pattern: drain
        repeat: 1
        every: 30.0
        priority: 130

      # Who drives.
      manual: {when: value, topic: twist_mux_controller/source, equals: manual, pattern: scanner, color: cyan, priority: 20}
      autonomous: {when: value, topic: twist_mux_controller/source, equals: autonomous, pattern: comet, color: blue, priority: 20}
      ready_front: {when: always, lights: [front/rgb1, front/rgb2, front/rgb3, front/rgb4], color: white, fade: 0.5}
      ready_rear: {when: always, lights: [rear/rgb1, rear/rgb2, rear/rgb3, rear/rgb4], color: red, fade: 0.5}
