"""Data-driven predictive control for a connected automated vehicle at a traffic light."""
