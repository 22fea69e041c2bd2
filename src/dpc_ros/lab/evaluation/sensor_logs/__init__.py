"""Trials of the controller on the logs of real forward sensors."""
