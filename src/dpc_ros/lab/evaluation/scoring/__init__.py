"""The prediction and the closed loop, scored on recorded drivers."""
