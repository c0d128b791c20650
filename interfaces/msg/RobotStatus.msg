# What the robot is doing, in one word and two sentences.
float64 time_s
# working, going_home, waiting_for_crew, broken_down or health_unknown
string state
string reason
string advice             # what a person should do; empty where nothing is needed
float64 since_s           # when it entered this state, on the clock of time_s
string task               # the id of the one in hand
CrewRequest[] requests    # those that the crew has not answered yet
string[] due_parts        # it will go to be serviced for these
bool in_service           # it has left its work for that
float64 breakdown_cost_h  # the tree's prices; NaN where it has none
float64 service_cost_h
