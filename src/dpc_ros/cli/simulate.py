"""dpc simulate"""

import argparse

from dpc_ros.cli import arguments as shared
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import finish
from dpc_ros.results.folder import claimed_folder, write_run
from dpc_ros.sim.closed_loop import drive
from dpc_ros.sim.options import new_run, open_road


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_settings(parser)
    shared.add_road(parser)
    shared.add_check(parser)


def main(arguments: argparse.Namespace) -> int:
    road = open_road(shared.road_options(arguments), shared.settings(arguments))
    run = new_run(road, arguments.profile, "simulation without ROS")
    with claimed_folder(arguments.out), Interruption() as interruption:
        for frame in drive(road):
            run.frames.append(frame)
            if interruption.requested:
                run.interrupted = True
                break
        write_run(run, arguments.out)
    status = finish(run, arguments.out, arguments.check)
    return interruption.exit_status or status
