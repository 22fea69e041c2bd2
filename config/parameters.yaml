# A ROS 2 parameter file, with the default values. Copy it, and give it as params_file:=, as --profile, or to
# `ros2 run dpc_ros NODE --ros-args --params-file`. docs/reference/parameters.md lists every key.
/**:
  ros__parameters:
    limits:
      speed_max: 15.0  # m/s
    spacing:
      time_headway: 2.0  # s
    frames:
      lane: lane
      vehicle: base_link
      earth: earth
      markers: cav_lane
    realtime:
      priority: 0  # 3 to 98 for real-time scheduling and locked memory
      cores: ""  # as in "2,3"

/**/aggregator:
  ros__parameters:
    qos_overrides:
      /ego/state:  # the topic's full name, with any namespace
        subscription:
          reliability: best_effort
          durability: volatile
          depth: 20
