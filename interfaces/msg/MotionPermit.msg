# Each tick of the tree renews this. Nav2's commands reach the wheels only while one is valid.
bool granted
string reason    # why not
float64 valid_s  # in real time, from its arrival
uint8[] issuer   # the ids of the goals that this process sends to Nav2 begin with this
