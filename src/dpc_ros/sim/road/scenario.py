"""What a scenario file holds, and how one is found and read."""

import dataclasses
import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import REQUIRED, build, flatten, number, option, unknown_name
from dpc_ros.common.yaml_file import read_yaml
from dpc_ros.sim.road.car_keys import Car, Terrain, TrueActuator
from dpc_ros.sim.road.drivers import Drivers
from dpc_ros.sim.road.radio import RadioLink
from dpc_ros.sim.road.recording import RecordingOptions
from dpc_ros.sim.road.roadside import UnitKeys
from dpc_ros.sim.road.route_keys import LightCycle, RouteKeys
from dpc_ros.sim.road.sensor_keys import SensorKeys
from dpc_ros.sim.road.traffic import LONGEST_RUN

DEFAULT_SCENARIO = "intersection"
SHIPPED_NETWORKS = CORRIDOR, JUNCTION = "corridor", "junction"  # of SUMO's
MOST_VEHICLES = 500


@dataclass(frozen=True)
class Start:
    position: float | None = number(None, "m", -1e6, 1e6, "By default its set gap behind the rearmost vehicle")
    speed: float | None = number(None, "m/s", 0, 60, "By default that vehicle's speed, or the set speed")
    engages: float = number(0.0, "s", 0, LONGEST_RUN, "Until then a person drives it, and keeps that speed")


@dataclass(frozen=True)
class Manoeuvre:
    time: float = number(REQUIRED, "s", 0, LONGEST_RUN, "When the script takes over from the driver")
    speed: float = number(REQUIRED, "m/s", -10, 60, "Speed to reach and then keep; a negative one reverses")
    rate: float = number(REQUIRED, "m/s2", 0.01, 15, "Size of the acceleration or braking")
    until: float | None = number(None, "s", 0, LONGEST_RUN, "When the driver takes over again")


@dataclass(frozen=True)
class Hdv:
    speed: float = number(REQUIRED, "m/s", 0, 60, "Speed on entering")
    position: float | None = number(None, "m", -1e6, 1e6, "Front bumper on entering; give this or gap")
    gap: float | None = number(None, "m", 0, 1e4, "Gap ahead of the CAV on entering")
    length: float = number(5.0, "m", 1, 40, "Length")
    enters: float = number(0.0, "s", 0, LONGEST_RUN, "When it cuts in")
    leaves: float | None = number(None, "s", 0, LONGEST_RUN, "When it is out of the lane again")
    lane_change: float = number(0.0, "s", 0, 30, "Time from lane to lane; with it, one that enters starts in the next")
    waver: float = number(0.0, "m", 0, 0.8, "How far it swings to either side while in the next lane")
    connected: bool | None = option(None, "Whether it broadcasts; by default radio.connected decides")
    script: tuple[Manoeuvre, ...] = option((), "Scripted changes of speed")


@dataclass(frozen=True)
class SumoOptions:
    config: str = option("", "corridor, junction or a .sumocfg file: SUMO in place of our drivers and light")
    vehicle: str = option("", "Id of the vehicle in that file that the controller drives")


@dataclass(frozen=True)
class Scenario:
    cav: Start
    car: Car
    terrain: Terrain
    light: LightCycle
    route: RouteKeys
    drivers: Drivers
    radio: RadioLink
    sensor: SensorKeys
    actuator: TrueActuator
    recording: RecordingOptions
    sumo: SumoOptions
    format: int = number(1, "", 1, 1, "Version of this file's format")
    title: str = option("", "Heading of the report; by default the file's name")
    duration: float | None = number(
        None, "s", 0.1, LONGEST_RUN, "By default 60 s, all of a recording, or 600 s in SUMO"
    )
    seed: int = number(0, "", 0, 2**32 - 1, "Seed of the drivers, the radio and the sensor")
    vehicles: tuple[Hdv, ...] = option((), "The human-driven vehicles")
    roadside: tuple[UnitKeys, ...] = option((), "Roadside units that report the vehicles near them")

    def __post_init__(self) -> None:
        if len(self.vehicles) > MOST_VEHICLES:
            raise InputError(f"vehicles has {len(self.vehicles)} entries; the limit is {MOST_VEHICLES}")
        for index, vehicle in enumerate(self.vehicles):
            if (vehicle.position is None) == (vehicle.gap is None):
                raise InputError(f"vehicles[{index}] needs either a position or a gap")
            if vehicle.leaves is not None and vehicle.leaves <= vehicle.enters:
                raise InputError(f"vehicles[{index}].leaves must be later than its enters")
            if vehicle.waver and not vehicle.lane_change:
                raise InputError(f"vehicles[{index}].waver needs a lane_change, without which it is never beside us")
        self._check_overlaps()
        if self.sumo.vehicle and not self.sumo.config:
            raise InputError("a SUMO vehicle is named, but no SUMO configuration")
        if self.sumo.config and self.recording != RecordingOptions():
            raise InputError("give either a recording or a SUMO configuration, not both")

    def _check_overlaps(self) -> None:
        cav = self.cav.position
        bodies = [] if cav is None else [(cav, 0.0, "cav")]
        for index, vehicle in enumerate(self.vehicles):
            if vehicle.enters == 0 and vehicle.position is not None:
                if cav is not None and vehicle.position <= cav:
                    raise InputError(f"vehicles[{index}] starts behind the cav, and only vehicles ahead are simulated")
                bodies.append((vehicle.position, vehicle.length, f"vehicles[{index}]"))
        for (behind, _, behind_name), (ahead, length, ahead_name) in itertools.pairwise(sorted(bodies)):
            if ahead - length < behind:
                raise InputError(f"{behind_name} and {ahead_name} overlap at the start")


def scenario_folder() -> Path:
    """In a checkout, or under the prefix that pip or colcon installed into."""
    for parent in Path(__file__).parents:
        for folder in (parent / "share/dpc_ros/config/scenarios", parent / "config/scenarios"):
            if (folder / f"{DEFAULT_SCENARIO}.yaml").exists():
                return folder
    raise PlatformError("the scenarios are not installed; install the package with pip or colcon")


def find_scenario(name: str) -> Path:
    if Path(name).suffix or Path(name).is_file() or "/" in name:
        return Path(name)
    shipped = {path.stem: path for path in scenario_folder().glob("*.yaml")}
    if name not in shipped:
        raise unknown_name("scenario", name, sorted(shipped))
    return shipped[name]


def load_scenario(name: str, overrides: Mapping[str, Any]) -> Scenario:
    """With no name: the default scenario, or an empty road if the overrides bring a recording or SUMO."""
    other_traffic = overrides.get("recording.path") or overrides.get("sumo.config")
    if not name and other_traffic:
        return build(Scenario, {"title": Path(other_traffic).name, **overrides})
    path = find_scenario(name or DEFAULT_SCENARIO)
    document = read_yaml(path)
    try:
        values = flatten(document)
        build(Scenario, values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    for key in ("recording.path", "recording.signal", "recording.centre_line", "sumo.config"):
        if values.get(key) and not (key == "sumo.config" and values[key] in SHIPPED_NETWORKS):
            values[key] = str(path.parent / str(values[key]))
    if other_traffic:
        values.pop("duration", None)
    scenario = build(Scenario, _changed(values, overrides))
    return dataclasses.replace(scenario, title=scenario.title or path.stem)


def _changed(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A key may reach into a list, as vehicles[0].speed does."""
    changed = dict(values)
    for key, value in changes.items():
        if not (match := re.fullmatch(r"([\w.]+)\[(\d{1,9})\]\.(.+)", key)):
            changed[key] = value
            continue
        name, index, entries = match[1], int(match[2]), changed.get(match[1])
        if not isinstance(entries, list | tuple) or index >= len(entries):
            raise InputError(f"{key}: the scenario has no {name}[{index}]")
        changed[name] = [*entries[:index], _changed(flatten(entries[index]), {match[3]: value}), *entries[index + 1 :]]
    return changed
