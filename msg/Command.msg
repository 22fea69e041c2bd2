# What the vehicle is to do. header.stamp is the snapshot's, or the gate's own time if no snapshot came.
string MODE_CRUISE="cruise"
string MODE_FOLLOW="follow"
string MODE_GLIDE="glide"
string MODE_STOP="stop"
string MODE_GO="go"
string MODE_HOLD="hold"
string MODE_GUARD="guard"
string MODE_NO_SOLUTION="no_solution"
string MODE_LATE_PLAN="late_plan"
string MODE_WATCHDOG="watchdog"
string MODE_EGO_LOST="ego_lost"
string MODE_WAITING="waiting"

std_msgs/Header header
float64 acceleration  # m/s2; negative at standstill means hold the brake
float64 speed         # m/s, the speed that it leads to, for vehicles that take a speed
float64 valid_for     # s from the stamp; whoever applies it brakes after that
string mode           # what decided it: one of MODE_*
