string name
float64 x  # metres, in the map frame
float64 y
bool has_yaw
float64 yaw_rad
