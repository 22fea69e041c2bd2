"""SUMO as a second road. Only `simulation.start` imports it, so the rest of the package works without."""
