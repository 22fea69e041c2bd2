"""The flags that several commands share."""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, declarations, parse_value
from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.results import outcome
from dpc_ros.ros import graph
from dpc_ros.ros.node.node_options import PREFIXES, NodeParameters
from dpc_ros.sim.options import RoadOptions
from dpc_ros.sim.road.recording import RecordingOptions
from dpc_ros.sim.road.scenario import SumoOptions

DEFAULT_OUT = outcome.DEFAULT_OUT


def add_settings(parser: argparse.ArgumentParser, default_profile: str | None = "default") -> None:
    parser.add_argument("--profile", default=default_profile, metavar="P", help="default, paper, or a YAML file")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting, as in limits.speed_max=20"
    )
    add_plugins(parser)


def add_plugins(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin", action="append", default=[], metavar="FILE|MODULE", help="load your own predictors and planners"
    )


def add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--check", action="store_true", help="exit with 1 unless the run is safe")


def overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    """The changes to the controller's settings. A command that starts nodes may also be given theirs."""
    for_nodes = PREFIXES if "network" in arguments else ()
    return {name: value for name, value in _changes(arguments).items() if not name.startswith(for_nodes)}


def whole_graph(specs: Sequence[graph.NodeSpec], arguments: argparse.Namespace) -> list[graph.NodeSpec]:
    """`specs`, with the nodes and the parameters that the graph's flags ask for."""
    changes = {name: value for name, value in _changes(arguments).items() if name.startswith(PREFIXES)}
    changes |= {
        f"realtime.{name}": vars(arguments)[name] for name in ("priority", "cores") if vars(arguments)[name] is not None
    }
    page = graph.view(arguments.view, arguments.view_port, specs, str(arguments.out or ""))
    views = [*graph.markers(arguments.markers), *page]
    return graph.with_parameters([*specs, *views], NodeParameters.read([arguments.profile or ""], changes))


def _changes(arguments: argparse.Namespace, flag: str = "set") -> dict[str, Any]:
    changes = {}
    for entry in vars(arguments).get(flag, ()):
        key, equals, value = entry.partition("=")
        if not equals:
            raise InputError(f"--{flag} takes KEY=VALUE, not {entry!r}")
        changes[key.strip().removesuffix(":")] = parse_value(value)
    return changes


def settings(arguments: argparse.Namespace) -> Config:
    return load_config(arguments.profile, overrides(arguments))


def add_road(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", nargs="?", default="", help="a shipped scenario's name, or a YAML file")
    parser.add_argument("--duration", type=float, metavar="S", help="seconds; by default the scenario's")
    parser.add_argument("--seed", type=int, metavar="N", help="seed of the drivers and the radio")
    parser.add_argument("--out", type=Path, default=DEFAULT_OUT, metavar="DIR", help="results (default: %(default)s)")
    parser.add_argument(
        "--change", action="append", default=[], metavar="KEY=VALUE", help="change the scenario, as in radio.delay=0.3"
    )
    group = parser.add_argument_group("recorded traffic")
    for name, declaration, _ in declarations(RecordingOptions()):
        flag = "recording" if name == "path" else name.replace("_", "-")
        metavar = {"path": "FILE", "signal": "FILE", "behind": "ID", "replace": "ID"}.get(name, name.upper())
        group.add_argument(f"--{flag}", dest=f"recording.{name}", metavar=metavar, help=declaration.description)
    add_sumo(parser)


def add_sumo(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("SUMO")
    for name, declaration, _ in declarations(SumoOptions()):
        flag, metavar = ("--sumo", "CONFIG") if name == "config" else (f"--sumo-{name}", "ID")
        group.add_argument(flag, dest=f"sumo.{name}", metavar=metavar, help=declaration.description)


def road_options(arguments: argparse.Namespace, **more: Any) -> RoadOptions:
    if arguments.duration is not None and not arguments.duration > 0:
        raise InputError(f"--duration must be more than 0 s, not {arguments.duration:g}")
    if arguments.seed is not None and arguments.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {arguments.seed}")
    chosen = {
        name: value
        for name, value in vars(arguments).items()
        if value is not None and (name in ("scenario", "duration", "seed") or name.startswith(("recording.", "sumo.")))
    }
    if changes := _changes(arguments, "change"):
        chosen["changes"] = json.dumps(changes)
    return build(RoadOptions, {**chosen, "out": str(arguments.out), "label": arguments.profile, **more})
