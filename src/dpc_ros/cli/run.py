"""dpc run"""

import argparse
import signal

from dpc_ros.cli import arguments as shared
from dpc_ros.cli import vehicle_run
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import finish
from dpc_ros.common.errors import InputError
from dpc_ros.core.planner.stage import Planner
from dpc_ros.lab.bags.paths import check_apart
from dpc_ros.launching import sources
from dpc_ros.results.folder import claimed_folder, read_run, write_run
from dpc_ros.ros import graph
from dpc_ros.ros.supervisor import Supervisor, add_graph_arguments
from dpc_ros.sim.options import new_run, open_road


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_settings(parser)
    shared.add_road(parser)
    shared.add_check(parser)
    add_graph_arguments(parser)
    parser.add_argument("--sim-time", action="store_true", help="run on the /clock that a simulator publishes")
    parser.add_argument("--wait-for-view", action="store_true", help="with --view, start once the page is open")
    vehicle_run.add_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    if arguments.wait_for_view and (vehicle_run.is_wanted(arguments) or not arguments.view):
        raise InputError("--wait-for-view needs --view, and no vehicle: that waits to be engaged anyway")
    if vehicle_run.is_wanted(arguments):
        return vehicle_run.main(arguments)
    # Whatever can be refused is refused here, once, before any process starts.
    config = shared.settings(arguments)
    options, sim_time = shared.road_options(arguments, status=True, publish_clock=False), arguments.sim_time
    road = open_road(options, config)
    Planner(config)
    check_apart(arguments.record, options.out)
    recorder = sources.recorder(arguments.record, sim_time, road.scenario.title, arguments.profile)
    specs = [
        *graph.controller(config, sim_time),
        *recorder,
        sources.simulator(options, config, sim_time, bool(recorder), arguments.wait_for_view),
    ]
    specs = shared.whole_graph(specs, arguments)

    with (
        Interruption() as interruption,
        Supervisor(specs, arguments.namespace, arguments.network) as supervisor,
        claimed_folder(arguments.out),
    ):
        print(
            f"Starting {', '.join(spec.name for spec in specs)} for {road.duration:g} s. Ctrl-C ends the run.",
            flush=True,
        )
        if arguments.wait_for_view:
            print("The run waits until the live page is open.", flush=True)
        status = supervisor.run(lambda: interruption.requested)
        if status == -signal.SIGTERM:  # stopped while it was still starting
            empty = new_run(road, arguments.profile, "live ROS 2 graph")
            empty.interrupted = True
            write_run(empty, arguments.out)
        elif status != 0:
            return supervisor.report_failure()
        status = finish(read_run(arguments.out), arguments.out, arguments.check)
    return interruption.exit_status or supervisor.report_failure() or status
