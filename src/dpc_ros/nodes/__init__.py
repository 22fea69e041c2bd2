"""Thin rclpy shells around the stages of `dpc_ros.core`."""
