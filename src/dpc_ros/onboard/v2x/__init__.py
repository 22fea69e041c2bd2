"""From SAE J2735 and ETSI messages to vehicles and a signal along one lane. No ROS here."""
