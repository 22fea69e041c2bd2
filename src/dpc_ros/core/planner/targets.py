"""What the smooth problem aims at, step by step."""

from typing import NamedTuple

from dpc_ros.core.planner.solver import Array

GENTLE_STOP = 1.0  # m/s2, for a stop or a zone seen in good time
LINE_CLEARANCE = 0.3  # m that the plan keeps inside the guard at a closed line


class Target(NamedTuple):
    """At each step, where the point one time headway ahead of our bumper should be, and at what speed."""

    position: Array
    speed: Array
