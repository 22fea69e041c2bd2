"""What a scenario says of its lights and zones."""

from dataclasses import dataclass

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import REQUIRED, number, option
from dpc_ros.sim.road.traffic import LONGEST_RUN


@dataclass(frozen=True)
class LightCycle:
    stop_line: float | None = number(None, "m", -1e6, 1e6, "Position of the stop line; without it there is no light")
    green: float = number(25.0, "s", 0.1, LONGEST_RUN, "Length of the green")
    yellow: float = number(3.0, "s", 0, 20, "Length of the yellow")
    red: float = number(30.0, "s", 0.1, LONGEST_RUN, "Length of the red")
    start: str = option("green", "Phase at time 0", ("green", "yellow", "red"))
    remaining: float | None = number(None, "s", 0, LONGEST_RUN, "How long that first phase lasts; by default all of it")
    timing: bool = option(False, "Whether the light broadcasts when its phase will end")
    actuation: float = number(0.0, "s", 0, 300, "Longest extension of a green or a red, drawn anew for each")
    earliest_only: bool = option(False, "Whether its timing is the earliest end alone")


@dataclass(frozen=True)
class StopSign:
    stop_line: float = number(REQUIRED, "m", -1e6, 1e6, "Position of the stop line")
    wait: float = number(1.0, "s", 0, LONGEST_RUN, "How long the CAV stands there before it is told to proceed")


@dataclass(frozen=True)
class ZoneKeys:
    start: float = number(REQUIRED, "m", -1e6, 1e6, "Where the zone begins")
    end: float = number(REQUIRED, "m", -1e6, 1e6, "Where it ends")
    speed_limit: float | None = number(None, "m/s", 0.5, 60, "Its speed limit, which only the CAV heeds")
    keep_clear: bool = option(False, "Whether the CAV must not come to rest in it")


@dataclass(frozen=True)
class RouteKeys:
    lights: tuple[LightCycle, ...] = option((), "Further lights along the road, each with the keys of light")
    stop_signs: tuple[StopSign, ...] = option((), "Stop signs")
    zones: tuple[ZoneKeys, ...] = option((), "Stretches with a speed limit, or to keep clear")

    def __post_init__(self) -> None:
        for index, zone in enumerate(self.zones):
            if zone.end <= zone.start:
                raise InputError(f"route.zones[{index}].end must lie beyond its start")
            if zone.speed_limit is None and not zone.keep_clear:
                raise InputError(f"route.zones[{index}] needs a speed_limit or keep_clear")
        for index, light in enumerate(self.lights):
            if light.stop_line is None:
                raise InputError(f"route.lights[{index}].stop_line is missing")
