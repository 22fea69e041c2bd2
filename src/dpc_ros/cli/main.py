"""The entry point of `dpc`."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from dpc_ros.cli.interruption import Unwinding
from dpc_ros.common.errors import InputError, PlatformError

# Each has a module here with `add_arguments(parser)` and `main(arguments) -> int`.
COMMANDS = {
    "run": "Run the live ROS 2 graph, one process for each node",
    "simulate": "Run the same controller without ROS, as fast as it goes",
    "replay": "Recompute the commands from a bag",
    "report": "Write the HTML report of a run's folder or a bag",
    "evaluate": "Run the scenario suite against the baselines",
    "calibrate": "Fit the vehicle's delay, lag, gains and braking, or its pedal tables, from a recorded drive",
    "v2x": "Decode or play captured V2X messages",
    "vehicle": "Engage or disengage a running vehicle, ask for its status, or stand in for one",
    "bench": "Time the controller beside its baselines",
}
WITH_NODES = ("run", "vehicle")  # these are refused before their imports, which the wrong ROS 2 would break


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _version() -> str:
    from importlib import metadata  # slow to import, and the other commands do not need it

    try:
        return f"dpc_ros {metadata.version('dpc_ros')}"
    except metadata.PackageNotFoundError:
        return "dpc_ros, not installed as a package"


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog="dpc", description="Data-driven predictive control for a vehicle at a traffic light.")
    parser.add_argument("--version", action="version", version=_version() if "--version" in words else "")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary + ".", allow_abbrev=False)
        if words and words[0] == name:  # a command does not wait for the others' imports
            if name in WITH_NODES and not {"-h", "--help"} & set(words):
                importlib.import_module("dpc_ros.ros.installation").require_usable()
            module = importlib.import_module(f"dpc_ros.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser.parse_args(words)


def main(words: Sequence[str] | None = None) -> int:
    try:
        arguments = _parse(sys.argv[1:] if words is None else words)
        if sources := vars(arguments).get("plugin"):
            importlib.import_module("dpc_ros.core.plugins").load(sources)
        with Unwinding():
            status: int = arguments.main(arguments)
        sys.stdout.flush()
    except (InputError, PlatformError) as error:
        print(f"dpc: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again at exit
        return 141
    except KeyboardInterrupt:
        return 130
    return status


if __name__ == "__main__":
    sys.exit(main())
