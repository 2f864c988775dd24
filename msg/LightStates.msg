std_msgs/Header header
LightState[] lights
