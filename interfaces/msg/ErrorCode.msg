# The values of every error_code. With any but NONE, error_msg says why and nothing else is valid.
uint16 NONE=0
uint16 BAD_REQUEST=1
uint16 STORE_FAULT=2
uint16 INTERNAL=3
uint16 START_OFF_MAP=10
uint16 START_BLOCKED=11
uint16 GOAL_OFF_MAP=12
uint16 GOAL_BLOCKED=13
uint16 UNREACHABLE=14
