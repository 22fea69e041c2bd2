# How our own vehicle answers a command, as far as it has been learnt: acceleration = gain * command + offset.
float64 offset         # m/s2, from grade, drag and creep
float64 drive_gain     # for a positive command
float64 brake_gain     # for a negative one
float64 braking        # m/s2 that it can be trusted to deliver here
float64[9] covariance  # of offset, drive_gain and brake_gain, row by row
bool brakes_poorly     # it surely delivers under 80% of limits.acceleration_min here
