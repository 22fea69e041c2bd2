"""The nodes that feed or record a graph from outside the car: the simulator, the players and the recorder."""

from pathlib import Path

from dpc_ros.core.settings import Config
from dpc_ros.lab.bags.hand_over import HandOver
from dpc_ros.lab.bags.paths import check_new_bag
from dpc_ros.lab.bags.playback import Controls, PlayerOptions
from dpc_ros.ros.graph import NodeSpec, as_parameters
from dpc_ros.sim.options import RoadOptions


def simulator(options: RoadOptions, config: Config, use_sim_time: bool, recorded: bool = False) -> NodeSpec:
    """When the run is `recorded`, the simulator lets the recorder get ready first."""
    parameters = {**as_parameters(config, options), "use_sim_time": use_sim_time}
    return NodeSpec("traffic_sim", parameters | ({"wait_for_recorder": True} if recorded else {}), ends_run=True)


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


def rosbag2_player(hand_over: HandOver) -> NodeSpec:
    return NodeSpec("rosbag2_runner", as_parameters(hand_over), ends_run=True)
