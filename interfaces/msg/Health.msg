# The robot's health over the next horizon_h hours.
float64 time_s             # by the server's ROS clock
float64 horizon_h
float64 reliability
float64 risk               # 1 - reliability, without the rounding
float64 hazard_per_hour
float64 rul_hours
float64 median_life_hours
float64 rul_p05_h          # with median_life_hours, a 90% interval of the remaining life
float64 rul_p95_h
float64 charge             # 0 to 1; NaN where it is unknown or there is no battery
float64 capacity_ratio     # the share of its rated capacity that the battery still holds
string top_part            # contributes most risk
string[] unknown           # silent, stale or invalid readings
string[] unknown_causes    # one for each of them; empty where none is known
string[] signals           # the parts whose figures rest on their condition signal
string[] warnings
uint64 maintenance_count
float64 wear_acceleration  # 1 on a real robot

# One entry for each part. Flat arrays convert many times faster than nested messages.
string[] part_name
float64[] part_age_h
float64[] part_reliability
float64[] part_hazard_per_hour
float64[] part_rul_hours
float64[] part_median_life_hours
float64[] part_risk_share
bool[] part_failed
float64[] part_rul_p05_h
float64[] part_rul_p95_h
string[] part_signal           # the status of its condition signal; empty where it has none
float64[] part_signal_value
float64[] part_assumed_h       # how much of its age rests on guesses
float64[] part_unnoticed_risk  # that it is redundant, unwatched, and has failed already
bool[] part_constant_rate      # its hazard does not change with age, so show its rate

# One entry for each input.
string[] input_name
float64[] input_value      # the pessimistic value where it is not known
float64[] input_predicted
bool[] input_known
string[] input_unit
