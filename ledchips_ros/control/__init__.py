"""One chip at work, with no ROS: claims in, bus traffic, state and faults out."""
