"""`dpc simulate` as a function."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from dpc_ros.common.schema import flatten
from dpc_ros.core.profiles import load_config
from dpc_ros.results.folder import write_run
from dpc_ros.results.remarks import add_remarks
from dpc_ros.results.run import Run
from dpc_ros.results.summary import summarize
from dpc_ros.results.tables import trace_arrays, vehicle_arrays
from dpc_ros.sim.closed_loop import drive
from dpc_ros.sim.options import make_road, new_run
from dpc_ros.sim.road.scenario import load_scenario


class SimulatedRun:
    def __init__(self, run: Run) -> None:
        self._run = run

    @cached_property
    def trace(self) -> dict[str, NDArray[Any]]:
        """The columns of trace.csv. An empty cell is NaN, or empty text."""
        return trace_arrays(self._run.frames)

    @cached_property
    def vehicles(self) -> dict[str, NDArray[Any]]:
        """The columns of vehicles.csv."""
        return vehicle_arrays(self._run.frames)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The figures of summary.json, with its `verdict`, `safe` and `notes`."""
        figures = {name: value for name, value in vars(summarize(self._run)).items() if name != "incidents"}
        return {**figures, "notes": list(self._run.notes)}

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes the folder that `dpc simulate --out` writes."""
        write_run(self._run, Path(folder))


def simulate(
    scenario: str | os.PathLike[str] = "intersection",
    profile: str | os.PathLike[str] = "default",
    settings: Mapping[str, Any] | None = None,
    changes: Mapping[str, Any] | None = None,
    duration: float | None = None,
    seed: int | None = None,
) -> SimulatedRun:
    """Drives a shipped scenario or a YAML file. `settings` go over the profile, and `changes` over the scenario.

    Raises InputError for an unknown key or an impossible value.
    """
    given = {name: value for name, value in {"duration": duration, "seed": seed}.items() if value is not None}
    keys = load_scenario(os.fspath(scenario), {**flatten(changes or {}), **given})
    road = make_road(keys, load_config(profile, settings))
    run = new_run(road, os.fspath(profile), "simulation without ROS")
    run.frames.extend(drive(road))
    add_remarks(run)
    return SimulatedRun(run)
