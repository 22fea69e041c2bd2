"""The live page: what it shows, and the server that it comes from. The node `view` connects them to ROS."""
