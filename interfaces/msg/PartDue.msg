# When one part should be replaced. Hours are running hours, and infinity means never.
string name
string basis            # failed, age, signal, interval, constant_rate, redundant, run_to_failure or retiring
float64 due_in_h        # 0 if it is overdue
float64 due_in_days     # at the robot's recent duty; NaN where that is not known
uint32 visit            # parts with the same number share a visit; 1 is the next, 0 none
float64 age_h           # in effective hours, as due_age_h is
float64 due_age_h
float64 rul_p05_h       # its remaining life, with a 90% interval
float64 rul_p50_h
float64 rul_p95_h
float64 hazard_per_hour
float64 service_cost_h
float64 cost_per_h      # what going on with it costs, in hours of work an hour
float64 new_cost_per_h  # what a new one costs in the long run
