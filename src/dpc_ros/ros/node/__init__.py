"""The base classes of our nodes: parameters, diagnostics, scheduling and restarts."""
