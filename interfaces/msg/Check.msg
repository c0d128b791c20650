# One gate's comparison, and where its limit is written.
string node
string port
float64 value  # NaN where health was unknown
float64 limit
bool passed
string file
uint32 line
