# An LP5562 engine ran an "end" instruction with its interrupt bit set.
std_msgs/Header header  # when the node saw it
uint8 engine            # 1 to 3
string source           # of the claim that the engine played
