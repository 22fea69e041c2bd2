# An object that the forward sensor sees in our lane.
float64 gap    # m, bumper to bumper
float64 speed  # m/s over the ground
