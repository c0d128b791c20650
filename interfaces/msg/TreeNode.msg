uint32 depth   # 0 for the root
string tag
string name
string kind    # Action, Condition, Control, Decorator or SubTree
string status  # idle, running, success or failure
string feedback
string[] port_name
string[] port_value
string file
uint32 line
