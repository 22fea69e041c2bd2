# What the vehicle is to do. header.stamp is the snapshot's, or the gate's own time if no snapshot came.
std_msgs/Header header
float64 acceleration  # m/s2; negative at standstill means hold the brake
float64 speed         # m/s, the speed that it leads to, for vehicles that take a speed
float64 valid_for     # s from the stamp; whoever applies it brakes after that
string mode           # what decided it
