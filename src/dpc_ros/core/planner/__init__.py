"""The third stage: the control problem, and what it aims at."""
