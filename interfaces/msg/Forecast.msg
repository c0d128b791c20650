# What a route would cost the robot as it is now.
float64 potc
float64 risk       # 1 - potc, without the rounding
float64 wear_risk
float64 energy_risk
float64 distance_m
float64 duration_s
float64 energy_wh
string top_part    # contributes most risk; "charge" for the battery's charge
float64 top_share
string[] unknown   # readings that were replaced by their pessimistic values
