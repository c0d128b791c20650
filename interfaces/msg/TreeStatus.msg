float64 time_s
string tree_file
string fault             # why the tree is halted, after an exception
string reload_error      # why the latest edit was refused
bool ready               # it is waiting for a task
string task              # the id of the one in hand
uint32 tasks             # those that have not ended
float64[] position       # x, y; empty where it is unknown
float64[] path           # what is left of this trip: x, y, x, y, ...
float64 risk             # of what is left of the task; NaN where it is unknown
float64 speed_limit_mps  # infinite where there is none
float64 payload_kg
TreeNode[] nodes         # each parent before its children
