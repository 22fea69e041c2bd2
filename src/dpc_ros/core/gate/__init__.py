"""The last stage: the limits, the guard and the watchdog."""
