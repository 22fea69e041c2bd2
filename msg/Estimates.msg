# The drivers' parameters and the prediction. header.stamp is the snapshot's.
std_msgs/Header header
Platoon platoon             # the snapshot that they come from
DriverEstimate[] drivers    # nearest first
float64[] leader_positions  # m, the nearest vehicle's front bumper at steps 1..horizon; empty if there is none
float64[] leader_speeds     # m/s, at the same steps
