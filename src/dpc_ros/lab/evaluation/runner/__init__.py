"""Runs cases in parallel, and keeps their results so that an evaluation can resume."""
