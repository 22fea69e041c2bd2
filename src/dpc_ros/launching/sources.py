"""The nodes that feed or record a graph from outside the car: the simulator, the player and the recorder."""

from pathlib import Path

from dpc_ros.core.settings import Config
from dpc_ros.lab.bags.paths import check_new_bag
from dpc_ros.lab.bags.playback import Controls, PlayerOptions
from dpc_ros.ros.graph import NodeSpec, as_parameters
from dpc_ros.sim.options import RoadOptions


def simulator(
    options: RoadOptions, config: Config, use_sim_time: bool, recorded: bool = False, watched: bool = False
) -> NodeSpec:
    """The simulator waits for the recorder if the run is `recorded`, and for the page if it is `watched`."""
    waits = {name: True for name, wanted in {"wait_for_recorder": recorded, "wait_for_page": watched}.items() if wanted}
    parameters = {**as_parameters(config, options), "use_sim_time": use_sim_time, **waits}
    return NodeSpec("traffic_sim", parameters, ends_run=True)


def recorder(bag: str, use_sim_time: bool, title: str = "", label: str = "") -> list[NodeSpec]:
    """Empty without a bag. `title` and `label` name the run and its profile in reports.

    Raises InputError if the bag exists or cannot be made.
    """
    if not bag:
        return []
    check_new_bag(Path(bag))
    texts = {name: text for name, text in {"bag": bag, "title": title, "label": label}.items() if text}
    return [NodeSpec("recorder", {**texts, "use_sim_time": use_sim_time}, optional=True)]


def player(bag: str, controls: Controls, recorded: bool, keyboard: str = "") -> NodeSpec:
    """It is the source of /clock, so it runs on the wall clock."""
    return NodeSpec("player", as_parameters(controls, PlayerOptions(bag, keyboard, recorded)), ends_run=True)
