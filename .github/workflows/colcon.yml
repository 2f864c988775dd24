name: colcon

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    container: ros:${{ matrix.distro }}
    timeout-minutes: 75
    strategy:
      fail-fast: false
      matrix:
        distro: [jazzy, lyrical]
    defaults:
      run:
        shell: bash
    env:
      ROS_AUTOMATIC_DISCOVERY_RANGE: LOCALHOST
      # rosdep takes spidev from pip on releases for which it knows no system package.
      PIP_BREAK_SYSTEM_PACKAGES: 1
    steps:
      - uses: actions/checkout@v4
        with:
          path: src/ledchips_ros
      - name: Install dependencies
        run: |
          apt-get update
          apt-get install -y python3-pip
          rosdep update --rosdistro "$ROS_DISTRO"
          rosdep install -y --from-paths src --ignore-src --rosdistro "$ROS_DISTRO"
      - name: Build
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon build --event-handlers console_cohesion+
      - name: Test
        run: |
          source "/opt/ros/$ROS_DISTRO/setup.bash"
          colcon test --event-handlers console_direct+
          colcon test-result --verbose
