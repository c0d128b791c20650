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
string[] signals   # the parts whose risk rests on their condition signal
string wear_part   # contributes most of wear_risk
float64 wear_share
float64 needed_charge  # for the task and the way home, with a margin; may pass 1

# In hours of work, or NaN where no prices were given.
float64 cost_h       # hours + breakdown_cost_h * risk + life_cost_h
float64 life_cost_h  # the price of the life that it uses up
