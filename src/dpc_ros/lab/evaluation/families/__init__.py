"""The families of the suite. Each draws the keys of one scenario, and the finish line that ends its runs."""

from collections.abc import Callable
from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.lab.evaluation.families import lights, standards, traffic
from dpc_ros.lab.evaluation.families.anything import anything
from dpc_ros.lab.evaluation.families.course import Course

FAMILIES: dict[str, Callable[[Random, Config], Course]] = {
    family.__name__: family for family in (*lights.FAMILIES, *traffic.FAMILIES)
}
# These run only when they are named, and stay out of the suite's averages.
ANYTHING, HAND_OVER = anything.__name__, traffic.hand_over.__name__
GRIDS = {grid.__name__: grid for grid in standards.GRIDS}
DRAWN = {**FAMILIES, ANYTHING: anything, HAND_OVER: traffic.hand_over}
GENERATED = (*DRAWN, *GRIDS)
