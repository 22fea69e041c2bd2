"""Have CasADi write each rollout as C, for platoon.c."""

from pathlib import Path

from casadi import SX, vertcat, vertsplit

from c_source import function, write_c
from dpc_ros.core.types import PERIOD
from rollouts import adaptive, paper
from rollouts.model import Driver, Knot, between


def write_rollouts(folder: Path) -> None:
    for model in (paper.MODEL, adaptive.MODEL):
        names = model.columns.split()
        row, here, there, time = SX.sym("row", len(names)), SX.sym("here", 3), SX.sym("there", 3), SX.sym("time")
        driver = Driver(**dict(zip(names, vertsplit(row), strict=True)))
        knots = Knot(*vertsplit(here)), Knot(*vertsplit(there))
        first = model.start(driver, knots[0])
        state = SX.sym("state", len(first))
        next_state, acceleration = model.step(driver, vertsplit(state), *knots)
        destination = folder / f"{model.name}_rollout"
        write_c(
            destination,
            "rollout",
            function("rollout_start", [row, here], [vertcat(*first)]),
            function("rollout_step", [row, state, here, there], [vertcat(*next_state), acceleration]),
            function("rollout_between", [here, there, time], between(*knots, time)),
        )
        (destination / "layout.h").write_text(
            '#include "rollout.h"\n'
            f'#define COLUMNS "{model.columns}"\n'
            f"#define PERIOD {PERIOD}\n"
            f"enum {{ WIDTH = {len(names)}, STATES = {len(first)}, PERIODS_PER_KNOT = {model.periods_per_knot} }};\n"
        )
