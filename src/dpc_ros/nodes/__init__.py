"""One file for each executable: thin rclpy shells around the rest of the package."""
