"""dpc vehicle stand-in"""

import argparse
from pathlib import Path

from dpc_ros.cli.interruption import Interruption
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, declarations
from dpc_ros.onboard.vehicle.setup_file import Setup, load_setup, require_stop_lines

ACTION = "stand-in"
HELP = "be a simulated car to rehearse with, until Ctrl-C"
FLAGS = ("vehicle", "scenario", "person", "clock", "sensors")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(ACTION).add_argument
    add("--vehicle", type=Path, metavar="YAML", help="the file that names its topics; with tables, it takes pedals")
    add("--scenario", default="", metavar="NAME", help="take the car, the actuator and the terrain of this scenario")
    add("--person", action="store_true", help="let a simulated person drive it, to measure its pedals")
    add("--clock", action="store_true", help="publish /clock, in lock step with dpc run --sim-time")
    add("--sensors", action="store_true", help="let the file's radar and camera see the scenario's traffic and light")


def main(arguments: argparse.Namespace) -> int:
    from dpc_ros.ros.graph import NodeSpec
    from dpc_ros.ros.supervisor import Supervisor
    from dpc_ros.ros.vehicle.message_types import require_types
    from dpc_ros.sim.road.scenario import load_scenario
    from dpc_ros.sim.road.seen_road import SeenRoad

    setup = load_setup(arguments.vehicle) if arguments.vehicle else build(Setup, {})
    vehicle = setup.vehicle
    if vehicle.source != "odometry" or vehicle.stack.kind != "none":
        raise InputError(f"{arguments.vehicle}: the stand-in gives only odometry, and knows no stack")
    if arguments.scenario:
        load_scenario(arguments.scenario, {})
    given = {name: value for name, _, value in declarations(vehicle.topics, "topics.")}
    given |= {name: vars(arguments)[name] for name in FLAGS[1:]} | {"pedals": bool(vehicle.pedals.accel_map)}
    if arguments.sensors:
        if vehicle.lights.topic:
            require_stop_lines(setup, arguments.vehicle)
        SeenRoad(load_scenario(arguments.scenario, {}), setup)
        require_types(vehicle)
        given["sensors"] = str(arguments.vehicle.absolute())
    spec = NodeSpec("stand_in", {name: value for name, value in given.items() if value}, ends_run=True)
    with (
        Interruption() as interruption,
        Supervisor([spec], arguments.namespace, arguments.network, ACTION) as supervisor,
    ):
        print(f"Standing in for a car that takes {'pedals' if given['pedals'] else 'an acceleration'}.", flush=True)
        supervisor.run(lambda: interruption.requested)
    return interruption.exit_status or supervisor.report_failure()
