"""Which nodes make up the graph, and with what parameters. The launch files and `dpc run` both start from this."""

import importlib.util
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dpc_ros.bags.paths import check_new_bag
from dpc_ros.bags.playback import Controls, PlayerOptions
from dpc_ros.core.settings import Config
from dpc_ros.files.errors import InputError, PlatformError
from dpc_ros.files.schema import declarations
from dpc_ros.ros import memory, transport
from dpc_ros.ros.node_options import NodeParameters
from dpc_ros.simulator.options import RoadOptions

STAGES = ("aggregator", "estimator", "mpc", "gate")
# The problems are tiny: a pool of BLAS threads would only cost start-up time and memory.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass(frozen=True)
class NodeSpec:
    """`name` is also the executable's, and the module's in this package."""

    name: str
    parameters: Mapping[str, Any]
    ends_run: bool = False  # the others are restarted when they die
    optional: bool = False  # never restarted, and the run goes on without it


def environment(network: bool) -> dict[str, str]:
    """What a launcher adds to its nodes' environment."""
    return {memory.VARIABLE: memory.of_this_process(), **({} if network else transport.ON_THIS_MACHINE)}


def check_namespace(namespace: str) -> str:
    """The namespace in its absolute form."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", namespace, re.ASCII):
        raise InputError(
            f"the namespace {namespace!r} must be names of letters, digits and _, none starting with a digit"
        )
    return "/" + namespace.strip("/")


def as_parameters(*sections: Any) -> dict[str, Any]:
    values = {name: value for section in sections for name, _, value in declarations(section)}
    return {name: value for name, value in values.items() if value is not None and value != ""}  # ROS has no None


def controller(config: Config, use_sim_time: bool) -> list[NodeSpec]:
    return [NodeSpec(name, {**as_parameters(config), "use_sim_time": use_sim_time}) for name in STAGES]


def simulator(options: RoadOptions, config: Config, use_sim_time: bool, recorded: bool = False) -> NodeSpec:
    """When the run is `recorded`, the simulator lets the recorder get ready first."""
    parameters = {**as_parameters(config, options), "use_sim_time": use_sim_time}
    return NodeSpec("traffic_sim", parameters | ({"wait_for_recorder": True} if recorded else {}), ends_run=True)


def recorder(bag: str, use_sim_time: bool, title: str = "", label: str = "") -> list[NodeSpec]:
    """Empty without a bag. `title` and `label` name the run and its profile in reports.

    Raises InputError if the bag exists or cannot be made.
    """
    if not bag:
        return []
    check_new_bag(Path(bag))
    texts = {name: text for name, text in {"bag": bag, "title": title, "label": label}.items() if text}
    return [NodeSpec("recorder", {**texts, "use_sim_time": use_sim_time}, optional=True)]


def markers(wanted: bool) -> list[NodeSpec]:
    """It stamps what it draws with the snapshot's time, so it needs no clock."""
    return [NodeSpec("markers", {}, optional=True)] if wanted else []


def view(wanted: bool, port: int, specs: Sequence[NodeSpec]) -> list[NodeSpec]:
    """The live page of the graph that `specs` make up."""
    if not wanted:
        if port:
            raise InputError("the view's port is given, but no view is asked for")
        return []
    if not 0 <= port <= 65535:
        raise InputError(f"the view's port must be from 0 to 65535, not {port}")
    if importlib.util.find_spec("aiohttp") is None:
        raise PlatformError("the live page needs aiohttp: pip install aiohttp")
    has_vehicle = any(spec.name == "vehicle_interface" for spec in specs)
    return [NodeSpec("view", {"port": port, "vehicle": has_vehicle}, optional=True)]


def with_parameters(specs: Sequence[NodeSpec], given: NodeParameters) -> list[NodeSpec]:
    return [replace(spec, parameters={**spec.parameters, **given.of(spec.name)}) for spec in specs]


def player(bag: str, controls: Controls, recorded: bool, keyboard: str = "") -> NodeSpec:
    """It is the source of /clock, so it runs on the wall clock."""
    return NodeSpec("player", as_parameters(controls, PlayerOptions(bag, keyboard, recorded)), ends_run=True)
