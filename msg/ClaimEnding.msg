# Why a light no longer holds a claim or a dim, or did not take it.
uint8 EXPIRED=1     # its timeout passed
uint8 PLAYED=2      # its repeats are over
uint8 RELEASED=3
uint8 REPLACED=4    # its source made another claim
uint8 PUSHED_OUT=5  # the light was full, and a higher claim came
uint8 REFUSED=6

string light
string source
bool dim
string ticket
uint8 reason
string by      # the ticket of the command that released or replaced it, or empty
string detail  # why it was refused
float32 age    # seconds
