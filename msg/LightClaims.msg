# Every claim and dim on one light.
string name
string problem       # why the light cannot show its winner, or empty
uint8[] faults       # the codes of the active faults that concern this light; see Fault
ClaimState[] claims  # the winner comes first
ClaimState[] dims
string winner_problem  # why the winner lights nothing although another claim could, or empty
