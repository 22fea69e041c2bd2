"""Writing, reading and replaying rosbag2 bags."""
