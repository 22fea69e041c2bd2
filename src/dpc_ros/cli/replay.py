"""dpc replay"""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from dpc_ros.bags import keyboard
from dpc_ros.bags.paths import check_apart, require_libraries
from dpc_ros.bags.playback import Controls, Playlist
from dpc_ros.cli import arguments as shared
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import print_outcome
from dpc_ros.core.planner.stage import Planner
from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import build
from dpc_ros.results.folder import prepare_folder, write_run
from dpc_ros.ros import graph
from dpc_ros.ros.supervisor import Supervisor, add_graph_arguments

if TYPE_CHECKING:
    from dpc_ros.bags.bag import Bag

CONTROLS = ("rate", "start", "loop")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder, or one of its files")
    shared.add_settings(parser, default_profile=None)
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"results (default: {shared.DEFAULT_OUT})")
    add_graph_arguments(parser)
    live = parser.add_argument_group("playing into the live nodes")
    live.add_argument("--live", action="store_true", help="play the inputs and /clock into the ROS 2 nodes")
    live.add_argument("--rate", type=float, metavar="R", help="multiple of real time")
    live.add_argument("--start", type=float, metavar="S", help="seconds into the bag")
    live.add_argument("--loop", action="store_true", default=None, help="begin again at the end")


def main(arguments: argparse.Namespace) -> int:
    if arguments.live and arguments.out:
        raise InputError("--live writes no results; use --record, and dpc report on that bag")
    for name in () if arguments.live else (*CONTROLS, "record", "network", "markers"):
        if getattr(arguments, name):
            raise InputError(f"--{name} applies only with --live")
    require_libraries()
    from dpc_ros.bags.bag import Bag
    from dpc_ros.bags.runs import replayed_run

    with Bag(arguments.bag, arguments.namespace) as bag:
        if arguments.live:
            return _play(bag, arguments)
        out = arguments.out or Path(shared.DEFAULT_OUT)
        check_apart(str(arguments.bag if arguments.bag.is_dir() else ""), str(out))
        prepare_folder(out)
        run = replayed_run(bag, arguments.profile, shared.overrides(arguments))
    write_run(run, out)
    print_outcome(run, out)
    return 0


def _play(bag: "Bag", arguments: argparse.Namespace) -> int:
    from dpc_ros.bags.runs import chooser

    # Whatever can be refused is refused here, before any process starts.
    config = chooser(arguments.profile, shared.overrides(arguments))(bag.settings())
    controls = build(Controls, {name: value for name in CONTROLS if (value := getattr(arguments, name)) is not None})
    Playlist(bag).time_at(controls.start)
    Planner(config)
    recorder = graph.recorder(arguments.record, True, f"Live replay of {bag.path.resolve().name}")
    for note in bag.notes:
        print(f"Note: {note}")
    bag.close()
    with keyboard.single_keys() as terminal, Interruption() as interruption:
        player = graph.player(str(bag.path), controls, bool(recorder), terminal)
        specs = [*graph.controller(config, True), *recorder, *graph.markers(arguments.markers), player]
        with Supervisor(specs, bag.namespace, arguments.network) as supervisor:
            print(f"Playing {bag.path}. The vehicle in it does not react to the commands. Ctrl-C ends it.", flush=True)
            if terminal:
                print(keyboard.HELP)
            supervisor.run(lambda: interruption.requested)
    return interruption.exit_status or supervisor.report_failure()
