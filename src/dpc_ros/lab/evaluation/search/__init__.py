"""The hunt for failures: what counts as one, the optimiser that steers toward them, and their files."""
