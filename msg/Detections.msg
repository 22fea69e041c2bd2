# One frame of a forward sensor along our lane. header.stamp is the time of the measurement.
std_msgs/Header header
float64 reach        # m from our bumper to which the lane is free if there is no object
Detection[] objects
