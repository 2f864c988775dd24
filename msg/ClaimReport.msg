# What a chip node holds. It is published on change, and once per second as a sign of life.
# A group publishes it on change alone, with its members and the commands that it refused.
std_msgs/Header header
string run             # it differs each time the node starts or drops all its claims
bool active            # the node takes commands
LightClaims[] lights
ClaimEnding[] endings  # the recent ones, oldest first
string[] members       # of a group, as full paths; an inner group that is not yet known ends in /
