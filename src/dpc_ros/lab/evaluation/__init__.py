"""The scenario suite: seeded cases, the baselines, the measures and their report."""
