"""The controller in a real vehicle, among simulated traffic or on a real radio."""

from pathlib import Path

from launch import LaunchDescription

from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import build
from dpc_ros.ros import graph, launching, vehicle_graph
from dpc_ros.simulator.options import RoadOptions

ARGUMENTS = {
    "vehicle": ("", "YAML file that describes the vehicle and its radio; config/vehicle.yaml is an example"),
    "traffic": ("simulated", "simulated, or radio"),
    "use_sim_time": ("false", "Run on a /clock that comes from the vehicle's side"),
    "scenario": ("", "Simulated traffic: a shipped scenario's name, or a YAML file; by default intersection"),
    "duration": ("0", "Simulated traffic: seconds from the engagement; 0 takes the scenario's"),
    "out": ("", "Simulated traffic: folder for the report and the trace"),
}


def nodes(arguments: launching.Arguments) -> list[graph.NodeSpec]:
    if not arguments["vehicle"]:
        raise InputError("vehicle:=FILE is missing")
    if arguments["traffic"] not in vehicle_graph.TRAFFIC:
        raise InputError(f"traffic must be simulated or radio, not {arguments['traffic']!r}")
    profile, config = launching.settings(arguments)
    chosen = {
        name: arguments[name] for name in ("scenario", "duration", "out") if arguments[name] != ARGUMENTS[name][0]
    }
    road = None
    if arguments["traffic"] == "simulated":
        road = build(RoadOptions, {**chosen, "label": profile, "status": True, "publish_clock": False})
    elif chosen:
        raise InputError(f"{min(chosen)} applies only to simulated traffic")
    use_sim_time = launching.switch(arguments, "use_sim_time")
    return vehicle_graph.nodes(Path(arguments["vehicle"]), road, config, profile, arguments["record"], use_sim_time)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, nodes)
