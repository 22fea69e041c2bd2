"""A real vehicle in the loop: its sensors, its engagement and its set-up. No ROS here."""
