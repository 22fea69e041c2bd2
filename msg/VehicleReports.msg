# Reports as they were heard: any number, in any order. header.stamp is the time of reception.
std_msgs/Header header
VehicleReport[] vehicles
