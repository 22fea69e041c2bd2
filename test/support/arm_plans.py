"""Drives the shipped scenarios on the libraries in a given folder, and saves all that they returned."""

import itertools
import platform
import sys
from pathlib import Path

import numpy as np

from dpc_ros.core import load_config, native
from dpc_ros.core.estimator.rollout import Rollout
from dpc_ros.core.planner.solver import Solver
from dpc_ros.sim.closed_loop import drive
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.scenario import load_scenario, scenario_folder

SECONDS = 20.0  # of each scenario


def keeping(method, kept):
    def call(*arguments, **named):
        result = method(*arguments, **named)
        kept.append(np.array([np.nan]) if result is None else np.ravel(result))
        return result

    return call


def main(libraries, out):
    native.LIBRARY_FOLDER = libraries
    kept = {"plans": [], "rollouts": [], "commands": []}
    Solver.solve, Rollout.roll = keeping(Solver.solve, kept["plans"]), keeping(Rollout.roll, kept["rollouts"])
    for file, profile in itertools.product(sorted(scenario_folder().glob("*.yaml")), ("default", "paper")):
        road = Road(load_scenario(str(file), {"duration": SECONDS}), load_config(profile))
        kept["commands"].append([frame.command for frame in drive(road)])
    mapped = Path("/proc/self/maps").read_text()
    unused = [file.name for file in libraries.glob("*.so") if str(file.resolve()) not in mapped]
    np.savez(
        out, machine=platform.machine(), unused=unused, **{name: np.concatenate(rows) for name, rows in kept.items()}
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
