# One option that a decision considered.
string route
float64 speed_mps
float64 payload_kg
uint32 trips
float64 risk
float64 distance_m
float64 duration_s
float64[] path  # of the first trip: x, y, x, y, ...
bool chosen
