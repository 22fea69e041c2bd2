"""The layouts that are recognised. The first that fits is used, so a data set comes before its general form.

To add a data set, declare its headings and units here, and list it in `VEHICLES`. Then add a writer to
test/support/layout_files.py, from which its tests follow.
"""

from dataclasses import replace

from dpc_ros.sim.recordings.layouts import ngsim
from dpc_ros.sim.recordings.layouts.layout import Layout, by_group, by_number, by_role

PLANE, EARTH = "x y", "latitude longitude"

PLAIN = Layout(
    "",
    {
        "time": "time timestamp global_time:ms frame_id:10fps",
        "id": "id vehicle_id track_id",
        "position": "position local_y:ft",
        "speed": "speed velocity v_vel:ft/s vehicle_velocity:ft/s",
        "length": "length v_length:ft vehicle_length",
        "lane": "lane lane_id lane_identification",
    },
    required=("time", "id"),
)
NGSIM = replace(
    PLAIN,
    name="NGSIM",
    headings={
        **PLAIN.headings,
        "location": "location",
        "direction": "direction",
        "frame": "frame_id",
        "frames": "total_frames",
    },
    position_heading="Local_Y",
    two_way=True,
    codes=ngsim.DIRECTIONS,
)

_USUAL = {
    "time": "time timestamp t time_index datetime date_time gps_time",
    "x": "x pos_x position_x x_position x_center x_utm utm_x easting",
    "y": "y pos_y position_y y_position y_center y_utm utm_y northing",
    "latitude": "latitude lat",
    "longitude": "longitude lon lng long",
    "speed": "speed velocity v vel",
    "length": "length vehicle_length len",
}
COORDINATES = Layout(
    "tracks in two coordinates",
    {
        **_USUAL,
        "id": "id vehicle_id track_id veh_id car_id object_id vehicle",
        "run": "case_id run run_id scenario_id",
        "lane": "lane lane_id",
        "vx": "vx",
        "vy": "vy",
        "heading": "psi_rad:rad yaw_rad:rad",
        "width": "width",
        "kind": "agent_type",
    },
    places=(EARTH, PLANE),
    point="centre",
)
INTERACTION = replace(
    COORDINATES,
    name="INTERACTION, SinD or TAF-BW",
    headings={**COORDINATES.headings, "time": "timestamp time"},
    marks=("timestampms", "agenttype"),
)
GPX = replace(COORDINATES, name="GPX", marks=("trk",), headings={**COORDINATES.headings, "id": "trk"}, logged=True)
# AD4CHE has the same headings at 30 frames a second, and is not supported.
HIGHD = Layout(
    "highD",
    {
        "time": "frame:25fps",
        "id": "id",
        "x": "x",
        "y": "y",
        "vx": "x_velocity",
        "vy": "y_velocity",
        "length": "width",
        "width": "height",
        "lane": "lane_id",
    },
    required=("time", "id"),
    places=(PLANE,),
    marks=("frame", "width", "height", "xvelocity"),
    point="centre",
    corner=True,
)
SUMO = Layout(
    "SUMO floating car data",
    {
        "time": "timestep_time:s time:s",
        "heading": "vehicle_angle angle",
        **{name: f"vehicle_{name} {name}" for name in ("id", "x", "y", "speed", "lane", "length", "width")},
    },
    required=("time", "id"),
    places=(PLANE,),
    marks=("timesteptime|slope",),
    length=5.0,
    compass=True,
)

PAIRS = Layout(
    "leader and follower side by side",
    {
        **_USUAL,
        "position": "position pos",
        "run": "trajectory_id trajectory_number traj_id pair_id pair case_id run run_id event_id segment_id",
    },
    places=("position", EARTH, PLANE, "x"),
    member=by_role,
    may_be_feet=True,
)
ULTRA_AV = replace(
    PAIRS,
    name="Ultra-AV",
    headings={**PAIRS.headings, "gap": "spatial_gap"},
    marks=("poslv", "posfav"),
    may_be_feet=False,
)
NUMBERED = replace(PAIRS, name="numbered vehicles side by side", member=by_number)
OPENACC = Layout(
    "OpenACC",
    {**_USUAL, "x": "e", "y": "n", "gap": "ivs"},
    places=(PLANE, EARTH),  # some campaigns give latitudes in radians, and others in degrees
    marks=(r"speed\d+", r"ivs\d+|e\d+"),
    member=by_number,
)

VEHICLES = (NGSIM, PLAIN, SUMO, HIGHD, INTERACTION, GPX, OPENACC, ULTRA_AV, PAIRS, COORDINATES, NUMBERED)

SIGNAL = Layout(
    "",
    {
        "signal_time": PLAIN.headings["time"] + " t",
        "phase": "phase movement_state event_state state",
        "stop_line": "stop_line",
        "group": "signal_group_id signal_group group_id group",
    },
    required=("signal_time",),
    places=("phase",),
)
J2735_SIGNAL = replace(SIGNAL, name="J2735 movement states", marks=("movementstate|eventstate",))
WIDE_SIGNAL = replace(
    SIGNAL,
    name="signal groups side by side",
    headings={**SIGNAL.headings, "group": ""},
    member=by_group,
)
SIND_SIGNAL = replace(
    WIDE_SIGNAL, name="SinD traffic lights", marks=("rawframeid",), codes={"0": "red", "1": "green", "3": "yellow"}
)
SIGNALS = (J2735_SIGNAL, SIGNAL, SIND_SIGNAL, WIDE_SIGNAL)

CENTRE_LINES = (Layout("", _USUAL | {"time": "", "speed": "", "length": ""}, required=(), places=(PLANE, EARTH)),)
