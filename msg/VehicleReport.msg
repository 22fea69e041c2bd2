# One report of one other vehicle.
builtin_interfaces/Time stamp  # time of the measurement, not of its reception
uint64 id                      # may change while driving
float64 position               # m along the lane, front bumper
float64 speed                  # m/s
float64 length                 # m
bool has_acceleration
float64 acceleration           # m/s2
bool in_lane true              # false says that it has left; silence does not
