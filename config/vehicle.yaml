# A vehicle and its radio, for `dpc run --vehicle`, `dpc replay --vehicle` and vehicle.launch.py.
# Copy it and put in your own values.
format: 1
vehicle:
  source: odometry                   # or fix: a NavSatFix with a TwistStamped
  bumper: {ahead: 3.7, left: 0.0}    # m from the odometry's or fix's point to the middle of the front bumper
  # origin: {latitude: 48.0, longitude: 11.0, yaw: 0.0}   # of the odometry frame; the radio and lights need it
  # origin: {mgrs: 54SUE}            # or utm: 32 north, or map_projector_info: Autoware's file; see docs/guides/v2x.md
  # objects: {topic: radar/tracks, type: radar, frame: radar, mount: {ahead: 3.6, up: 0.5}}   # see docs/guides/sensors.md
  # lights: {topic: camera/light}    # a colour, placed by the stop lines of radio.lane
  # assumed_position_error: 0.5      # m, for a receiver that does not state its accuracy
  # stack: {kind: ackermann}         # or autoware: the stack that steers; see docs/guides/stacks.md
  # pedals: {accel_map: accel_map.csv, brake_map: brake_map.csv}   # beside this file; see docs/guides/pedals.md
  topics:
    odometry: vehicle/odometry
    override: vehicle/override
radio:
  address: 127.0.0.1                 # the local address that the on-board unit sends to
  port: 47347
  # senders: [192.0.2.10]            # the on-board unit
  turn: straight
  # lateral_acceleration: 2.0        # m/s2, which sets the speed in bends and turns
  # lane: lane.geojson               # beside this file; by default the lane comes from the MAP
