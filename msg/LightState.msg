# What one light shows. With no claim, the source is empty and the colour black.
string name
string source
uint8 priority
string pattern    # empty for a steady colour
float32 red       # with brightness, before gamma; for a pattern, its brightest keyframe
float32 green
float32 blue
bool on_chip      # the chip plays it without the host
string[] outputs  # the pins behind the light
