"""Delay, lag, gains and braking from a recorded drive. See docs/explanations/own-vehicle.md."""
