# The automated vehicle's own state. header.stamp is the time of the measurement.
std_msgs/Header header
float64 position       # m along the lane, front bumper
float64 speed          # m/s
bool has_acceleration  # false: the controller infers it from its commands
float64 acceleration   # m/s2
bool manual            # true while a person drives and commands are not applied
bool overruled         # true while something between the gate and the vehicle changes the command
bool slipping          # true while the wheels slip, as when anti-lock or traction control acts
