"""The other road users, from the radio and the forward sensor.

Start at `tracker.py`, and see docs/explanations/tracking.md.
"""
