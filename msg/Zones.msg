# The zones of the route. Each message replaces the one before.
std_msgs/Header header
Zone[] zones
