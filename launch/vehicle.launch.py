"""The controller in a real vehicle, among simulated traffic or real."""

import atexit
from pathlib import Path

from launch import LaunchDescription

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build
from dpc_ros.launching import actions, vehicle_graph
from dpc_ros.launching.vehicle_log import Log
from dpc_ros.results.outcome import print_outcome
from dpc_ros.ros import graph
from dpc_ros.sim.options import RoadOptions

ARGUMENTS = {
    "vehicle": ("", "YAML file that describes the vehicle and its radio; config/vehicle.yaml is an example"),
    "traffic": ("simulated", "simulated, radio, or sensor for the vehicle's own sensors alone"),
    "use_sim_time": ("", "Run on a /clock that comes from the vehicle's side"),
    "scenario": ("", "Simulated traffic: a shipped scenario's name, or a YAML file; by default intersection"),
    "duration": ("0", "Simulated traffic: seconds from the engagement; 0 takes the scenario's"),
    "out": ("", "Folder for the report and the trace; by default runs/latest"),
}


def nodes(arguments: actions.Arguments) -> list[graph.NodeSpec]:
    if not arguments["vehicle"]:
        raise InputError("vehicle:=FILE is missing")
    if arguments["traffic"] not in vehicle_graph.TRAFFIC:
        raise InputError(f"traffic must be simulated, radio or sensor, not {arguments['traffic']!r}")
    profile, config = actions.settings(arguments)
    chosen = {name: arguments[name] for name in ("scenario", "duration") if arguments[name] != ARGUMENTS[name][0]}
    setup, use_sim_time = Path(arguments["vehicle"]), actions.switch(arguments, "use_sim_time")
    if arguments["traffic"] == "simulated":
        chosen["out"] = actions.results_folder(arguments)
        road = build(RoadOptions, {**chosen, "label": profile, "status": True, "publish_clock": False})
        return vehicle_graph.nodes(setup, road, config, profile, arguments["record"], use_sim_time)
    if chosen:
        raise InputError(f"{min(chosen)} applies only to simulated traffic")
    log = Log(arguments["record"], Path(actions.results_folder(arguments)))
    specs = vehicle_graph.nodes(setup, None, config, profile, log.bag, use_sim_time, arguments["traffic"] == "radio")
    atexit.register(lambda: print_outcome(log.write(setup.stem, profile, config), log.out))  # once the bag is closed
    return specs


def generate_launch_description() -> LaunchDescription:
    return actions.description(ARGUMENTS, nodes)
