"""Delay, lag, gains and braking from a recorded drive. See docs/own-vehicle.md."""
