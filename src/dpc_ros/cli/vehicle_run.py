"""dpc run with a real vehicle."""

import argparse
import math
import time
from pathlib import Path

from dpc_ros.cli import arguments as shared
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import print_outcome
from dpc_ros.files.errors import InputError
from dpc_ros.results.folder import prepare_folder, read_run
from dpc_ros.ros import graph, vehicle_graph
from dpc_ros.ros.supervisor import Supervisor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a real vehicle")
    group.add_argument("--vehicle", type=Path, metavar="YAML", help="drive the vehicle that this file describes")
    group.add_argument("--traffic", choices=vehicle_graph.TRAFFIC, help="what is around it (default: simulated)")


def is_wanted(arguments: argparse.Namespace) -> bool:
    return bool(arguments.vehicle or arguments.traffic == "radio")


def main(arguments: argparse.Namespace) -> int:
    if not arguments.vehicle:
        raise InputError("--traffic radio needs --vehicle")
    config, options = shared.settings(arguments), shared.road_options(arguments, status=True)
    radio = arguments.traffic == "radio"
    if radio:
        _refuse_simulation_flags(arguments)
    specs = vehicle_graph.nodes(
        arguments.vehicle, None if radio else options, config, arguments.profile, arguments.record
    )
    specs += graph.markers(arguments.markers)

    with Interruption() as interruption, Supervisor(specs, arguments.namespace, arguments.network) as supervisor:
        if not radio:
            prepare_folder(arguments.out)
        service = graph.check_namespace(arguments.namespace).rstrip("/") + "/engage"
        print(f"Starting {', '.join(spec.name for spec in specs)}. Ctrl-C ends the run.")
        print(f"To engage: ros2 service call {service} std_srvs/srv/SetBool '{{data: true}}'", flush=True)
        end = time.monotonic() + options.duration if radio and options.duration else math.inf
        status = supervisor.run(lambda: interruption.requested or time.monotonic() > end)
    if status == 0 and not radio:
        print_outcome(read_run(arguments.out), arguments.out)
    return interruption.exit_status or supervisor.report_failure()


def _refuse_simulation_flags(arguments: argparse.Namespace) -> None:
    recording = any(value for name, value in vars(arguments).items() if name.startswith(("recording.", "sumo.")))
    if arguments.scenario or arguments.seed is not None or recording:
        raise InputError("--traffic radio takes no scenario, seed, recording or SUMO")
    if arguments.out != Path(shared.DEFAULT_OUT):
        raise InputError("--traffic radio writes no --out; use --record BAG, and then dpc report BAG")
