# The drive to one stop.
float64[] path  # x, y, x, y, ... in metres, in the map frame
float64 speed_mps
float64 payload_kg
float64 wait_s  # spent standing at its end, which includes loading and unloading
