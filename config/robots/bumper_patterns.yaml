# The patterns of bumpers.yaml. Each strip plays the whole picture.
format_version: 1
patterns:
  fill_up: {image: pictures/fill_up.png, period: 3.0}
  drain: {image: pictures/drain.png, period: 2.0}
