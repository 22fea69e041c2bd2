"""Every public name, one a line. At a release, its output becomes that release's public_names.txt."""

import argparse
import ast
import dataclasses
import enum
import importlib
import inspect
import typing
from pathlib import Path

from dpc_ros import core
from dpc_ros.cli.main import COMMANDS
from dpc_ros.common.schema import declared_fields
from dpc_ros.lab.bags.playback import Controls
from dpc_ros.onboard.vehicle.setup_file import Setup
from dpc_ros.ros.messages import topics
from dpc_ros.sim.options import RoadOptions
from dpc_ros.sim.road.scenario import Scenario

ROOT = Path(__file__).parents[2]


def arguments(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name} argument {place} {parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"{name} argument {parameter.name} is optional"


def python_names():
    for name in core.__all__:
        value = getattr(core, name)
        yield name
        if isinstance(value, enum.EnumMeta):
            yield from (f"{name}.{member.name} = {member.value}" for member in value)
        elif value is core.Config:  # only load_config makes one, so the order of its fields is free
            yield from (f"Config.{member}" for member in dir(core.load_config()) if not member.startswith("_"))
        elif value is not core.InputError:
            yield from arguments(name, value)
        if value is core.Controller:
            for member, method in vars(value).items():
                if not member.startswith("_"):
                    yield f"{name}.{member}"
                    yield from arguments(f"{name}.{member}", method) if callable(method) else ()


def keys(section, prefix=""):
    for name, field, kind in declared_fields(section, prefix):
        yield name
        yield from (f"{name} = {choice}" for choice in field.metadata["declaration"].choices)
        if typing.get_origin(kind) is tuple and dataclasses.is_dataclass(entry := typing.get_args(kind)[0]):
            yield from keys(entry, f"{name}[].")


def flags(command, parser):
    yield command
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from flags(f"{command} {name}", inner)
        yield from (f"{command} {flag}" for flag in action.option_strings)


def command_line():
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"dpc_ros.cli.{name}").add_arguments(parser)
        yield from flags(f"dpc {name}", parser)


def launch_arguments():
    """Read from the source, since `launch` has no wheel."""
    files = {file.name: file for file in sorted((ROOT / "launch").glob("*.launch.py"))}
    # The released lists give the arguments that all launch files share under this name.
    for name, file in {**files, "launching.py": ROOT / "src/dpc_ros/launching/actions.py"}.items():
        for node in ast.parse(file.read_text()).body:
            if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "").endswith("ARGUMENTS"):
                yield from (f"{name} {key.value}" for key in node.value.keys if key)


def message_fields():
    for file in sorted((ROOT / "msg").glob("*.msg")):
        for line in file.read_text().splitlines():
            if declaration := " ".join(line.partition("#")[0].split()):
                yield f"{file.stem} {declaration}"


def public_names():
    kinds = {
        "python": python_names(),
        "setting": keys(core.Config),
        "scenario key": keys(Scenario),
        "scenario": sorted(file.stem for file in (ROOT / "config/scenarios").glob("*.yaml")),
        "vehicle key": keys(Setup),
        "traffic_sim": keys(RoadOptions),
        "player": keys(Controls),
        "command": command_line(),
        "launch": launch_arguments(),
        "node": sorted(file.stem for file in (ROOT / "src/dpc_ros/nodes").glob("[a-z]*.py")),
        "topic": (f"{topic} {type_name}" for topic, type_name in topics.TYPES.items()),
        "message": message_fields(),
    }
    return [f"{kind}: {name}" for kind, names in kinds.items() for name in names]


if __name__ == "__main__":
    print(*public_names(), sep="\n")
