# Fades from the keyframe before it (the first from the last) in a straight line of levels, then holds.
float32 red   # 0 to 1
float32 green
float32 blue
float32 fade  # seconds
float32 hold  # seconds
