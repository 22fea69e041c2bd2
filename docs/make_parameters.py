"""Writes docs/reference/parameters.md from the declarations. `make docs` runs this."""

import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from dpc_ros.common.schema import REQUIRED, declared_fields
from dpc_ros.core import Config, load_config
from dpc_ros.lab.bags.playback import Controls
from dpc_ros.onboard.vehicle.setup_file import Setup
from dpc_ros.sim.options import RoadOptions
from dpc_ros.sim.road.scenario import Scenario

PAGE = Path(__file__).parent / "reference/parameters.md"
REPEATED = ("route.lights",)  # lists whose entries have the keys of a section that is already shown
INTRODUCTION = """# Parameters

<!-- Written by `make docs` from the declarations in the source. Edit those, not this page. -->

## Settings of the controller

Each is a key of `load_config`, of `--set KEY=VALUE` and of a settings file, and a ROS parameter of the four stages.
A settings file is YAML with nested or dotted keys, or a ROS 2 parameter file; `profile` names what it builds on.
The column `paper` shows where that profile differs. [Running the graph](../guides/running.md#parameters) says
how to change them while running.
"""


def _shown(value: Any) -> str:
    if value is REQUIRED:
        return "required"
    if value in (None, "", ()):
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _rows(section_type: Any, prefix: str, paper: Mapping[str, Any] | None) -> Iterator[str]:
    for name, field, kind in declared_fields(section_type, prefix):
        declared = field.metadata["declaration"]
        cells = [f"`{name}`", _shown(field.default), declared.unit, declared.allowed, declared.description]
        if paper is not None:
            cells.insert(2, "" if paper[name] == field.default else _shown(paper[name]))
        yield f"| {' | '.join(cells)} |"
        if typing.get_origin(kind) is tuple and name not in REPEATED:
            yield from _rows(typing.get_args(kind)[0], f"{name}[].", paper)


def _table(section_type: Any, paper: Mapping[str, Any] | None = None, without: tuple[str, ...] = ()) -> str:
    headings = ["Key", "Default", *(["`paper`"] if paper else []), "Unit", "Range", "Meaning"]
    rows = (row for row in _rows(section_type, "", paper) if not row.removeprefix("| `").startswith(without))
    return "\n".join([f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *rows]) + "\n"


def page() -> str:
    return "\n".join(
        [
            INTRODUCTION,
            _table(Config, load_config("paper").as_dict()),
            "## A scenario's file\n\n[Scenarios](../guides/scenarios.md) has an example.\n",
            _table(Scenario),
            "## The node `traffic_sim`\n\nIt also takes the settings, and a scenario's `recording.*` and `sumo.*`.\n",
            _table(RoadOptions, without=("recording.", "sumo.")),
            "## The vehicle's file\n\nAs ROS parameters of `vehicle_interface`, the adapters and `v2x_bridge`, the "
            "keys lose their first part. `v2x_bridge` takes `radio.*`, `vehicle.lights.*`, and `has_radio`, "
            "which is false for a camera alone.\n",
            _table(Setup),
            "## The node `player`\n\nThese can change while it plays.\n",
            _table(Controls),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
