"""The first stage: the own vehicle, the other vehicles and the lights, as one snapshot."""
