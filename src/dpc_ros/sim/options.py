"""How a user chooses a road and a place for the results: the simulator's own parameters."""

import json
from dataclasses import dataclass
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import declarations, flatten, number, option
from dpc_ros.core.settings import Config
from dpc_ros.results.run import Run
from dpc_ros.sim.road.recording import RecordingOptions
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.scenario import Scenario, SumoOptions, load_scenario
from dpc_ros.sim.road.traffic import LONGEST_RUN


@dataclass(frozen=True)
class RoadOptions:
    recording: RecordingOptions
    sumo: SumoOptions
    scenario: str = option("", "Name of a shipped scenario, or path of a YAML file")
    duration: float = number(0.0, "s", 0, LONGEST_RUN, "Length of the run; 0 takes the scenario's")
    seed: int = number(-1, "", -1, 2**32 - 1, "Seed of the drivers and the radio; -1 takes the scenario's")
    changes: str = option("", "Keys of the scenario to change, as a JSON object")
    out: str = option("", "Folder for the results; without it none are written")
    label: str = option("", "What the report calls the profile")
    status: bool = option(False, "Print a live status line")
    publish_clock: bool = option(True, "With use_sim_time, publish /clock rather than follow another's")


def open_road(options: RoadOptions, config: Config) -> Road:
    given = ((name, value) for name, _, value in declarations(options) if value not in (None, ""))
    overrides: dict[str, Any] = {name: value for name, value in given if "." in name}
    try:
        overrides = {**flatten(json.loads(options.changes or "{}")), **overrides}
    except json.JSONDecodeError as error:
        raise InputError(f"changes must be a JSON object: {error}") from None
    if options.duration:
        overrides["duration"] = options.duration
    if options.seed >= 0:
        overrides["seed"] = options.seed
    return make_road(load_scenario(options.scenario, overrides), config)


def make_road(scenario: Scenario, config: Config) -> Road:
    """SUMO and the readers of data sets are loaded only for a road that uses them."""
    if scenario.sumo.config:
        from dpc_ros.sim.sumo.road import SumoRoad

        return SumoRoad(scenario, config)
    if scenario.recording != RecordingOptions():
        from dpc_ros.sim.recordings.road import RecordedRoad

        return RecordedRoad(scenario, config)
    return Road(scenario, config)


def new_run(road: Road, profile: str, source: str) -> Run:
    """The run shares the traffic's lists of notes and collisions, which grow as it goes."""
    return Run(road.scenario.title, profile, source, road.config, notes=road.traffic.notes, collisions=road.collisions)
