"""dpc run with a real vehicle."""

import argparse
import math
import time
from pathlib import Path

from dpc_ros.cli import arguments as shared
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import finish
from dpc_ros.common.errors import InputError
from dpc_ros.launching import vehicle_graph
from dpc_ros.launching.vehicle_log import Log
from dpc_ros.results.folder import claimed_folder, read_run
from dpc_ros.ros.supervisor import Supervisor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a real vehicle")
    group.add_argument("--vehicle", type=Path, metavar="YAML", help="drive the vehicle that this file describes")
    group.add_argument("--traffic", choices=vehicle_graph.TRAFFIC, help="what is around it (default: simulated)")


def is_wanted(arguments: argparse.Namespace) -> bool:
    return bool(arguments.vehicle or arguments.traffic not in (None, "simulated"))


def main(arguments: argparse.Namespace) -> int:
    if not arguments.vehicle:
        raise InputError(f"--traffic {arguments.traffic} needs --vehicle")
    config, options = shared.settings(arguments), shared.road_options(arguments, status=True, publish_clock=False)
    log = None
    if arguments.traffic not in (None, "simulated"):
        _refuse_simulation_flags(arguments)
        log = Log(arguments.record, arguments.out)
    road, bag = (None, log.bag) if log else (options, arguments.record)
    radio = arguments.traffic == "radio"
    specs = vehicle_graph.nodes(arguments.vehicle, road, config, arguments.profile, bag, arguments.sim_time, radio)
    specs = shared.whole_graph(specs, arguments)

    with (
        Interruption() as interruption,
        Supervisor(specs, arguments.namespace, arguments.network) as supervisor,
        claimed_folder(arguments.out),
    ):
        flags = (
            f" --namespace {arguments.namespace}" if arguments.namespace else ""
        ) + " --network" * arguments.network
        print(f"Starting {', '.join(spec.name for spec in specs)}. Ctrl-C ends the run.")
        print(f"To engage: dpc vehicle engage{flags}", flush=True)
        end = time.monotonic() + options.duration if log and options.duration else math.inf
        status = supervisor.run(lambda: interruption.requested or time.monotonic() > end)
        if status == 0:
            run = log.write(arguments.vehicle.stem, arguments.profile, config) if log else read_run(arguments.out)
            status = finish(run, arguments.out, arguments.check)
    return interruption.exit_status or supervisor.report_failure() or int(status != 0)


def _refuse_simulation_flags(arguments: argparse.Namespace) -> None:
    recording = any(value for name, value in vars(arguments).items() if name.startswith(("recording.", "sumo.")))
    if arguments.scenario or arguments.seed is not None or recording or arguments.change:
        raise InputError(f"--traffic {arguments.traffic} takes no scenario, seed, recording or SUMO")
