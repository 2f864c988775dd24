# Scales what the claims of lower priorities show on a light. Several dims multiply.
std_msgs/Header header
string light        # a name, several joined by commas, or empty for all
float32 factor 1.0  # above 0 and up to 1, on the same scale as brightness
float32 fade        # seconds to reach the factor, or with `release`, to leave it

# The claim. Each source holds one dim per light, beside its colour or pattern.
string source
uint8 priority 190  # 1 or more, since it dims only what is below
float32 timeout     # seconds; 0 lasts until replaced
bool release        # give the dim up instead
