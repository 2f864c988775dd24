# A claim or a dim that a light holds.
string source
uint8 priority
string pattern      # empty for a steady colour, and for a dim
float32 factor 1.0  # of a dim
float32 time_left   # seconds; 0 lasts until replaced
float32 age         # the seconds since it was last sent
string ticket       # the header.frame_id with which a sender of this package marked it, or empty
