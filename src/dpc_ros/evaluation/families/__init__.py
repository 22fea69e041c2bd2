"""The families of the suite. Each draws the keys of one scenario, and the finish line that ends its runs."""

from collections.abc import Callable
from random import Random

from dpc_ros.core.settings import Config
from dpc_ros.evaluation.families import lights, traffic
from dpc_ros.evaluation.families.course import Course

FAMILIES: dict[str, Callable[[Random, Config], Course]] = {
    family.__name__: family for family in (*lights.FAMILIES, *traffic.FAMILIES)
}
