std_msgs/Header header
bool[3] level
bool[3] is_output
