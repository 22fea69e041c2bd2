"""What is believed of the lights and zones. The aggregator keeps it, and the gate while the aggregator is lost."""
