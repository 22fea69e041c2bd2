"""What runs in the car beside the controller: the radio and the vehicle's interface. It needs no ROS."""
