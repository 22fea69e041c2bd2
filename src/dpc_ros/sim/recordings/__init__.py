"""Recorded traffic and signals, read from the files that users bring."""
