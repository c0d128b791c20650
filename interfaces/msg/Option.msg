# One way to do a whole task. The forecast covers every trip.
string route        # shortest, safest, or safer where the safest is too long
float64 speed_mps
float64 payload_kg  # loaded on the first trip
uint32 trips
Leg[] legs          # the first trip, one for each stop
Leg[] later_legs
Forecast forecast
