"""dpc replay"""

import argparse
import contextlib
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from dpc_ros.cli import arguments as shared
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import finish
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.bags import keyboard
from dpc_ros.lab.bags.paths import check_apart, require_libraries
from dpc_ros.lab.bags.playback import Controls, Playlist
from dpc_ros.launching import sources
from dpc_ros.onboard.vehicle.setup_file import load_setup, require_place, require_stop_lines
from dpc_ros.results.folder import claimed_folder, write_run
from dpc_ros.ros import graph
from dpc_ros.ros.node.node_options import PREFIXES
from dpc_ros.ros.supervisor import Supervisor, add_graph_arguments
from dpc_ros.sim.options import RoadOptions, open_road

if TYPE_CHECKING:
    from dpc_ros.lab.bags.bag import Bag

CONTROLS = ("rate", "start", "loop")
UNLEARNT = {"actuator.learn": False}  # nothing can be learnt of a vehicle that does not react
GRAPH_FLAGS = ("record", "network", "markers", "view", "view_port", "priority", "cores")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", type=Path, metavar="BAG", help="a rosbag2 folder, one of its files, or a ROS 1 bag")
    shared.add_settings(parser, default_profile=None)
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"results (default: {shared.DEFAULT_OUT})")
    shared.add_check(parser)
    add_graph_arguments(parser)
    own = parser.add_argument_group("a car's own bag")
    own.add_argument("--vehicle", type=Path, metavar="YAML", help="read the topics that this vehicle's file names")
    traffic = own.add_mutually_exclusive_group()
    traffic.add_argument("--capture", type=Path, metavar="FILE", help="V2X traffic of the same drive: pcap or pcapng")
    traffic.add_argument("--scenario", help="simulated traffic: a shipped scenario's name, or a YAML file")
    live = parser.add_argument_group("playing into the live nodes")
    live.add_argument("--live", action="store_true", help="play the inputs and /clock into the ROS 2 nodes")
    live.add_argument("--rate", type=float, metavar="R", help="multiple of real time")
    live.add_argument("--start", type=float, metavar="S", help="seconds into the bag")
    live.add_argument("--loop", action="store_true", default=None, help="begin again at the end")


def main(arguments: argparse.Namespace) -> int:
    _refuse_idle_flags(arguments)
    require_libraries()
    from dpc_ros.lab.bags.bag import Bag
    from dpc_ros.lab.bags.car_replay import comparison
    from dpc_ros.lab.bags.runs import replayed_run

    out = arguments.out or Path(shared.DEFAULT_OUT)
    with tempfile.TemporaryDirectory(prefix="dpc_replay_") as scratch, contextlib.ExitStack() as stack:
        path, namespace, notes = arguments.bag, arguments.namespace, []
        if arguments.vehicle:
            path, namespace = Path(scratch, arguments.bag.resolve().name or "bag"), ""
            notes = _translate(arguments, path)
        with Bag(path, namespace) as bag:
            if arguments.live:
                return _play(bag, arguments, notes)
            check_apart(str(arguments.bag if arguments.bag.is_dir() else ""), str(out))
            stack.enter_context(claimed_folder(out))
            changes = shared.overrides(arguments)
            run = replayed_run(bag, arguments.profile, UNLEARNT | changes if arguments.vehicle else changes)
        if arguments.vehicle:
            run.profile = run.profile if changes else arguments.profile or "default"
            run.notes = [*notes, *run.notes, comparison(run)]
        write_run(run, out)
    return finish(run, out, arguments.check)


def _refuse_idle_flags(arguments: argparse.Namespace) -> None:
    if arguments.live and (arguments.out or arguments.check):
        raise InputError("--live writes no results; use --record, and dpc report on that bag")
    for name in () if arguments.live else (*CONTROLS, *GRAPH_FLAGS):
        if getattr(arguments, name):
            raise InputError(f"--{name.replace('_', '-')} applies only with --live")
    for entry in () if arguments.live else arguments.set:
        if entry.strip().startswith(PREFIXES):
            raise InputError(f"--set {entry} applies only with --live")
    for name in () if arguments.vehicle else ("capture", "scenario"):
        if getattr(arguments, name):
            raise InputError(f"--{name} applies only to a car's own bag, with --vehicle")


def _translate(arguments: argparse.Namespace, target: Path) -> list[str]:
    from dpc_ros.lab.bags.car_replay import write_inputs

    setup, traffic = load_setup(arguments.vehicle), arguments.capture
    config = load_config(arguments.profile or "default", shared.overrides(arguments))
    if arguments.capture:
        require_place(setup, arguments.vehicle)
    elif arguments.scenario:
        traffic = open_road(build(RoadOptions, {"scenario": arguments.scenario}), config)
    elif setup.vehicle.lights.topic:
        require_stop_lines(setup, arguments.vehicle)
    return write_inputs(arguments.bag, setup, config, traffic, arguments.namespace, target)


def _play(bag: "Bag", arguments: argparse.Namespace, notes: list[str]) -> int:
    from dpc_ros.lab.bags.runs import chooser

    # Whatever can be refused is refused here, before any process starts.
    config = chooser(arguments.profile, UNLEARNT | shared.overrides(arguments))(bag.settings())
    controls = build(Controls, {name: value for name in CONTROLS if (value := getattr(arguments, name)) is not None})
    Playlist(bag).time_at(controls.start)
    Planner(config)
    recorder = sources.recorder(arguments.record, True, f"Live replay of {bag.path.resolve().name}")
    for note in (*notes, *bag.notes):
        print(f"Note: {note}")
    bag.close()
    with keyboard.single_keys() as terminal, Interruption() as interruption:
        player = sources.player(str(bag.path), controls, bool(recorder), terminal)
        specs = shared.whole_graph([*graph.controller(config, True), *recorder, player], arguments)
        with Supervisor(specs, bag.namespace, arguments.network) as supervisor:
            print(
                f"Playing {arguments.bag}. The vehicle in it does not react to the commands. Ctrl-C ends it.",
                flush=True,
            )
            if terminal:
                print(keyboard.HELP)
            supervisor.run(lambda: interruption.requested)
    return interruption.exit_status or supervisor.report_failure()
