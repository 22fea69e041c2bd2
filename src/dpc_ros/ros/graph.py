"""A node to be started, with its parameters, and the nodes that every run has."""

import importlib.util
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import declarations
from dpc_ros.core import plugins
from dpc_ros.core.settings import Config
from dpc_ros.ros import installation
from dpc_ros.ros.dds import transport
from dpc_ros.ros.node import memory
from dpc_ros.ros.node.node_options import NodeParameters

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
    lingers: bool = False  # an optional one that is ended only once the results are written


def environment(network: bool) -> dict[str, str]:
    """What a launcher adds to its nodes' environment. Raises PlatformError if they could not run in it."""
    installation.require_usable()
    reach = {} if network else transport.ON_THIS_MACHINE
    return {memory.VARIABLE: memory.of_this_process(), **plugins.environment(), **reach}


def ending(name: str, status: int) -> str:
    return f"{name} ended with " + (f"signal {-status}" if status < 0 else f"status {status}")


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


def markers(wanted: bool) -> list[NodeSpec]:
    """It stamps what it draws with the snapshot's time, so it needs no clock."""
    return [NodeSpec("markers", {}, optional=True)] if wanted else []


def view(wanted: bool, port: int, specs: Sequence[NodeSpec], results: str = "") -> list[NodeSpec]:
    """The live page of the graph that `specs` make up. It takes the run's verdict from the folder `results`."""
    if not wanted:
        if port:
            raise InputError("the view's port is given, but no view is asked for")
        return []
    if not 0 <= port <= 65535:
        raise InputError(f"the view's port must be from 0 to 65535, not {port}")
    if importlib.util.find_spec("aiohttp") is None:
        raise PlatformError("the live page needs aiohttp: pip install aiohttp")
    has_vehicle = any(spec.name == "vehicle_interface" for spec in specs)
    results = results or next((spec.parameters["out"] for spec in specs if "out" in spec.parameters), "")
    parameters = {"port": port, "vehicle": has_vehicle} | ({"results": results} if results else {})
    return [NodeSpec("view", parameters, optional=True, lingers=True)]


def with_parameters(specs: Sequence[NodeSpec], given: NodeParameters) -> list[NodeSpec]:
    return [replace(spec, parameters={**spec.parameters, **given.of(spec.name)}) for spec in specs]
