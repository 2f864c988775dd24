# The patterns of rover.yaml. Each picture's columns are front left, front right, rear left and rear right.
format_version: 1
patterns:
  head_and_tail: {image: pictures/head_and_tail.png, period: 1.0}
  warm_tail: {image: pictures/warm_tail.png, period: 1.0}
  hot_tail: {image: pictures/hot_tail.png, period: 1.0}
  diagonals: {image: pictures/diagonals.png, period: 1.5}
