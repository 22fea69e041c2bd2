# A vehicle ahead, at the time of the snapshot that holds it.
uint64 id             # stays the same when the vehicle changes the id in its reports
float64 position      # m along the lane, front bumper
float64 speed         # m/s
float64 acceleration  # m/s2
float64 usual_age     # s, how old its newest report has been at worst, lately
bool silent           # no longer heard: it stands in as an obstacle where it could have stopped
VehicleReport report  # the raw measurement that the guard uses; not in_lane while it is only about to enter
float64 allowance     # m by which the guard's limit is eased, while the safe distance to it is still being won
bool sensed           # report is the forward sensor's
bool leaving          # it is about to leave the lane
float64 foreseen      # 1 while it changes into the lane in plain view, and down to 0 over the next seconds
float64 speed_error   # m/s by which the report's speed may be off, beyond guard.speed_error
bool coasting         # news of it is overdue, or the sensor misses it: it is carried on as it was moving
float64 assumed       # m of the guard's limit that rest on the motion assumed since the sensor began to miss it
