"""What decides the lights, with no ROS: status rules, vehicle signals, groups and their sender."""
