# Stops to visit in order. A payload is loaded at the first and unloaded at the last.
string id
Stop[] stops
float64 payload_kg
