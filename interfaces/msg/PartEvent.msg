# What one entry of the wear record did to one part.
uint64 number        # shared by the parts of one entry
float64 unix_time_s  # when it happened
float64 recorded_s   # when it was entered
string kind          # as in RecordEvent, or one of replay, off and loss
string part          # empty for the robot as a whole
string by
string note
string found         # "failed", "working", or empty where nobody knows
float64 age_before_h
float64 age_after_h
uint64 undone_by     # the number of the entry that took it back, or 0
string text          # the whole of it in one sentence
