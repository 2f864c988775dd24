# The pins of a simulated chip.
std_msgs/Header header  # when the change happened in the model
string[] names
float32[] duty          # 0 to 1
float32[] current_ma    # while on
