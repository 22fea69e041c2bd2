"""The parameters that every node takes and that are no settings of the controller: frames, scheduling and QoS."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import SWITCHES, build, flatten, number, option
from dpc_ros.common.yaml_file import read_yaml

QOS = "qos_overrides."
PREFIXES = ("frames.", "realtime.", QOS)
QOS_CHOICES = {"reliability": ("best_effort", "reliable"), "durability": ("volatile", "transient_local")}


@dataclass(frozen=True)
class Frames:
    lane: str = option("lane", "Frame of our own messages, whose positions are along the lane")
    vehicle: str = option("base_link", "Frame of the commands sent to a vehicle")
    earth: str = option("earth", "Frame of ego/pose")
    markers: str = option("cav_lane", "Frame of the markers")

    def __post_init__(self) -> None:
        for key, name in vars(self).items():
            if not re.fullmatch(r"[^/\s]\S*", name):
                raise InputError(f"frames.{key} must be a name without spaces or a leading /, not {name!r}")


@dataclass(frozen=True)
class Realtime:
    priority: int = number(0, "", 0, 98, "SCHED_FIFO priority of the gate, from 3; 0 is ordinary scheduling")
    cores: str = option("", "Cores for the chain, as in 2,3 or 4-7")

    def __post_init__(self) -> None:
        if self.priority in (1, 2):
            raise InputError(f"realtime.priority must be 0, or from 3 to 98, not {self.priority}")
        is_list = re.fullmatch(r"\d{1,4}(-\d{1,4})?(,\d{1,4}(-\d{1,4})?)*", self.cores, re.ASCII)
        if self.cores and not (is_list and self.core_numbers):
            raise InputError(f"realtime.cores must be a list such as 2,3 or 4-7, not {self.cores!r}")

    @property
    def core_numbers(self) -> set[int]:
        spans = (part.split("-") for part in self.cores.split(",") if part)
        return {core for span in spans for core in range(int(span[0]), int(span[-1]) + 1)}


@dataclass(frozen=True)
class NodeOptions:
    frames: Frames
    realtime: Realtime


def checked(values: Mapping[str, Any]) -> dict[str, Any]:
    """The same parameters, each in the type that ROS needs."""
    options = build(NodeOptions, {name: value for name, value in values.items() if not name.startswith(QOS)})
    for name in filter(lambda name: name.startswith(QOS), values):
        _check_qos(name, values[name])
    return {
        name: value if name.startswith(QOS) else getattr(getattr(options, name.partition(".")[0]), name.split(".")[1])
        for name, value in values.items()
    }


def _check_qos(name: str, value: Any) -> None:
    match = re.fullmatch(r"qos_overrides\./[\w/]+\.subscription\.(reliability|durability|depth)", name)
    if not match:
        raise InputError(f"{name} must be qos_overrides./TOPIC.subscription.reliability, durability or depth")
    if match[1] == "depth" and not (type(value) is int and 1 <= value <= 10_000):
        raise InputError(f"{name} must be a whole number from 1 to 10000, not {value!r}")
    if match[1] != "depth" and value not in QOS_CHOICES[match[1]]:
        raise InputError(f"{name} must be {' or '.join(QOS_CHOICES[match[1]])}, not {value!r}")


@dataclass(frozen=True)
class NodeParameters:
    """What a user gave for the nodes. Only a QoS can be for one node alone; `by_node[""]` is for all."""

    by_node: Mapping[str, Mapping[str, Any]]
    use_sim_time: bool = False

    @classmethod
    def read(cls, files: list[str], changes: Mapping[str, Any]) -> "NodeParameters":
        """From those of `files` that are settings files, later ones over earlier, and then `changes`."""
        by_node: dict[str, dict[str, Any]] = {"": {}}
        use_sim_time = False
        for file in filter(lambda file: file not in ("default", "paper") and Path(file).is_file(), files):
            document = read_yaml(Path(file))
            try:
                for key, value in flatten(document or {}).items():
                    section, _, name = key.rpartition("ros__parameters.")
                    node = re.split(r"[/.]", section.rstrip("."))[-1].strip("*") if name.startswith(QOS) else ""
                    if name == "use_sim_time":
                        use_sim_time = SWITCHES.get(str(value).lower(), False)
                    elif name.startswith(PREFIXES) and ".publisher." not in name:  # a C++ node's dump lists its own
                        by_node.setdefault(node, {}).update(checked({name: value}))
            except InputError as error:
                raise InputError(f"{file}: {error}") from None
        for values in by_node.values():
            values.update(checked(changes))
        return cls(by_node, use_sim_time)

    def of(self, node: str) -> dict[str, Any]:
        return {
            name: value for name, value in {**self.by_node[""], **self.by_node.get(node, {})}.items() if value != ""
        }
