"""The simulated road: drivers, light, radio link and the automated vehicle itself."""
