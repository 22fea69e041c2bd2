# An object that the forward sensor sees in our lane.
float64 gap             # m, bumper to bumper
float64 speed           # m/s over the ground
bool speed_unknown      # true: speed is ignored, and found from the gaps
bool has_id
uint64 id               # the sensor's own, which it keeps from frame to frame
float64 position_error  # m, the sensor's own bound on the error of the gap; 0 if unknown
float64 speed_error     # m/s, the same for the speed
