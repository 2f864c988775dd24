std_msgs/Header header
string chip
bool ok          # no fault is active
Fault[] active
Fault[] latched  # every fault since the last ~/clear_faults, active ones included
