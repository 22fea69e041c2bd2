# Controller settings to start from on a real radio, for --profile. Measure the actuator on your own vehicle.
profile: default
limits: {speed_max: 8.0, acceleration_max: 1.5}
actuator: {delay: 0.2, lag: 0.2}
