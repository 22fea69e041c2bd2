# The light that governs the lane. header.stamp is the time at which it showed this phase.
uint8 UNKNOWN=0
uint8 GREEN=1
uint8 YELLOW=2
uint8 RED=3
uint8 STOP_SIGN=4  # or a flashing red

std_msgs/Header header
uint8 phase
float64 stop_line              # m along the lane
float64 min_remaining -1.0     # s from the stamp to the earliest end of the phase; negative if unknown
float64 likely_remaining -1.0  # s to its likely end; negative if unknown
float64 max_remaining -1.0     # s to its latest end; negative if unknown
