patterns:
  docking:
    keyframes:
      - {color: orange, fade: 0.1, hold: 0.2}
      - {color: "#0080ff", fade: 0.25, hold: 0.25}
      - {color: [0.0, 0.0, 0.0], fade: 0.5, hold: 0.7}
