"""A real vehicle's topics and services."""
