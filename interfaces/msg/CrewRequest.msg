# What the robot asks of the crew.
# replace: the parts are worn. repair: they have reported a fault. inspect: find the cause, and
# renew nothing. charge: put the robot on its charger. help: it has stopped and cannot go on.
string kind
bool stranded    # whether the kind is help
string[] parts
string[] inputs  # the readings that are missing, or far from the model
string reason
