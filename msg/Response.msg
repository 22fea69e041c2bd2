# How our own vehicle answers a command, as far as it has been learnt: acceleration = gain * command + offset.
float64 offset         # m/s2, from grade, drag and creep
float64 drive_gain     # for a positive command
float64 brake_gain     # for a negative one
float64 braking        # m/s2 that it can be trusted to deliver here
float64[9] covariance  # of offset, drive_gain and brake_gain, row by row
bool brakes_poorly     # firm braking was weak, and full braking surely gives under 80% of limits.acceleration_min
float64 trusted_gain      # the least brake gain that is counted on
float64 measured_braking  # m/s2, the most that the brakes were measured to give
float64 grip              # m/s2 that the tyres are trusted with after wheel slip; 0 sets no limit
