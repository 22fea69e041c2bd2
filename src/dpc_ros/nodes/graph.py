"""Which nodes make up the graph, and with what parameters. The launch files and `dpc run` both start from this."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dpc_ros.core.errors import InputError
from dpc_ros.core.schema import declarations
from dpc_ros.core.settings import Config
from dpc_ros.road.options import RoadOptions

STAGES = ("aggregator", "estimator", "mpc", "gate")
# The problems are tiny: a pool of BLAS threads would only cost start-up time and memory.
ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass(frozen=True)
class NodeSpec:
    """`name` is also the executable's, and the module's in this package."""

    name: str
    parameters: Mapping[str, Any]
    ends_run: bool = False  # the others are restarted when they die


def check_namespace(namespace: str) -> str:
    """The namespace in its absolute form."""
    if not re.fullmatch(r"/?([A-Za-z_]\w*(/[A-Za-z_]\w*)*/?)?", namespace, re.ASCII):
        raise InputError(
            f"the namespace {namespace!r} must be names of letters, digits and _, none starting with a digit"
        )
    return "/" + namespace.strip("/")


def as_parameters(*sections: Any) -> dict[str, Any]:
    return {name: value for section in sections for name, _, value in declarations(section) if value != ""}


def controller(config: Config, use_sim_time: bool) -> list[NodeSpec]:
    return [NodeSpec(name, {**as_parameters(config), "use_sim_time": use_sim_time}) for name in STAGES]


def simulator(options: RoadOptions, config: Config, use_sim_time: bool) -> NodeSpec:
    return NodeSpec("traffic_sim", {**as_parameters(config, options), "use_sim_time": use_sim_time}, ends_run=True)
