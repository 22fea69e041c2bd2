"""Between ROS messages and the controller's plain values."""
