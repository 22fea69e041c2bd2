# A command that was sent to the vehicle.
builtin_interfaces/Time stamp
float64 acceleration  # m/s2
