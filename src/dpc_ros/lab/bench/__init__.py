"""Timings of the controller beside its baselines."""
