"""How a user chooses a road and a place for the results: the simulator's own parameters."""

from dataclasses import dataclass
from typing import Any

from dpc_ros.core.settings import Config
from dpc_ros.files.schema import declarations, number, option
from dpc_ros.results.run import Run
from dpc_ros.road.road import Road
from dpc_ros.road.scenario import Scenario, SumoOptions, load_scenario
from dpc_ros.road.traffic import LONGEST_RUN
from dpc_ros.sumo.road import SumoRoad
from dpc_ros.trajectories.recording import RecordingOptions


@dataclass(frozen=True)
class RoadOptions:
    recording: RecordingOptions
    sumo: SumoOptions
    scenario: str = option("", "Name of a shipped scenario, or path of a YAML file")
    duration: float = number(0.0, "s", 0, LONGEST_RUN, "Length of the run; 0 takes the scenario's")
    seed: int = number(-1, "", -1, 2**32 - 1, "Seed of the drivers and the radio; -1 takes the scenario's")
    out: str = option("", "Folder for the results; without it none are written")
    label: str = option("", "What the report calls the profile")
    status: bool = option(False, "Print a live status line")
    publish_clock: bool = option(True, "With use_sim_time, publish /clock rather than follow another's")


def open_road(options: RoadOptions, config: Config) -> Road:
    overrides: dict[str, Any] = {name: value for name, _, value in declarations(options) if value and "." in name}
    if options.duration:
        overrides["duration"] = options.duration
    if options.seed >= 0:
        overrides["seed"] = options.seed
    return make_road(load_scenario(options.scenario, overrides), config)


def make_road(scenario: Scenario, config: Config) -> Road:
    return SumoRoad(scenario, config) if scenario.sumo.config else Road(scenario, config)


def new_run(road: Road, profile: str, source: str) -> Run:
    """The run shares the traffic's lists of notes and collisions, which grow as it goes."""
    collisions = road.sumo.log.collisions if isinstance(road, SumoRoad) else []
    return Run(road.scenario.title, profile, source, road.config, notes=road.traffic.notes, collisions=collisions)
