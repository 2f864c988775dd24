uint8 NONE=0
uint8 LEFT=1
uint8 RIGHT=2

std_msgs/Header header
uint8 turn
bool hazard
bool brake
bool reverse
bool position
bool emergency_stop  # flashes the brake lamps, where the rig enables it
