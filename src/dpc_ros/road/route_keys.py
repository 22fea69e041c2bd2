"""What a scenario says of its lights and zones."""

from dataclasses import dataclass

from dpc_ros.files.schema import number, option
from dpc_ros.road.traffic import LONGEST_RUN


@dataclass(frozen=True)
class LightCycle:
    stop_line: float | None = number(None, "m", -1e6, 1e6, "Position of the stop line; without it there is no light")
    green: float = number(25.0, "s", 0.1, LONGEST_RUN, "Length of the green")
    yellow: float = number(3.0, "s", 0, 20, "Length of the yellow")
    red: float = number(30.0, "s", 0.1, LONGEST_RUN, "Length of the red")
    start: str = option("green", "Phase at time 0", ("green", "yellow", "red"))
    remaining: float | None = number(None, "s", 0, LONGEST_RUN, "How long that first phase lasts; by default all of it")
    timing: bool = option(False, "Whether the light broadcasts when its phase will end")


@dataclass(frozen=True)
class RouteKeys:
    lights: tuple[LightCycle, ...] = option((), "Further lights along the road")
