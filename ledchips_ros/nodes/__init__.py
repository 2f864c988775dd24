"""The ROS 2 nodes. Thin: messages in, calls out."""
