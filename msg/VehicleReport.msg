# One report of one other vehicle.
builtin_interfaces/Time stamp  # time of the measurement, not of its reception
uint64 id                      # may change while driving
float64 position               # m along the lane, front bumper
float64 speed                  # m/s
float64 length                 # m
bool has_acceleration
float64 acceleration           # m/s2
bool in_lane true              # false says that it has left; silence does not
float64 width                  # m; 0 if unknown
bool has_lateral               # with it, a vehicle that is not in the lane is a neighbour
float64 lateral                # m from the lane's centre to its centre, left positive
bool has_lateral_speed
float64 lateral_speed          # m/s, left positive
float64 position_error         # m, the sender's own bound on its error along the lane; 0 if unknown
