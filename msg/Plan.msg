# What the planner proposes. header.stamp is the snapshot's.
std_msgs/Header header
float64 acceleration     # m/s2, to command now
string mode              # what decided it
float64[] accelerations  # m/s2, the commands at steps 0..horizon-1; empty if no problem was solved
float64[] positions      # m, front bumper, one step after each of them takes effect
float64[] speeds         # m/s, at the same times
