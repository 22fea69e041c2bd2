"""The graph around a real vehicle. vehicle.launch.py and `dpc run --vehicle` both start from this."""

import dataclasses
from collections import Counter
from pathlib import Path

from dpc_ros.bags.paths import check_apart
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.settings import Config
from dpc_ros.files.errors import InputError
from dpc_ros.ros import graph
from dpc_ros.simulator.options import RoadOptions, open_road
from dpc_ros.v2x.bridge import Bridge
from dpc_ros.v2x.receiver import Receiver
from dpc_ros.vehicle.setup_file import load_setup

TRAFFIC = ("simulated", "radio")


def nodes(
    setup_file: Path, road: RoadOptions | None, config: Config, profile: str, bag: str = "", use_sim_time: bool = False
) -> list[graph.NodeSpec]:
    """Simulated traffic on `road`, or else the radio. Whatever can be refused is, before any process starts."""
    setup, clock = load_setup(setup_file), {"use_sim_time": use_sim_time}
    Planner(config)
    if road:
        title = open_road(road, config).scenario.title
        check_apart(bag, road.out)
        traffic = dataclasses.replace(graph.simulator(road, config, use_sim_time, bool(bag)), name="traffic_overlay")
    else:
        title = setup_file.stem
        if setup.vehicle.source == "odometry" and not setup.vehicle.origin.is_known:
            raise InputError(f"{setup_file}: with the radio, odometry needs vehicle.origin.latitude and longitude")
        Bridge(setup.radio)
        try:
            Receiver(setup.radio, Counter()).close()
        except InputError as error:
            raise InputError(f"{setup_file}: radio: {error}") from None
        traffic = graph.NodeSpec("v2x_bridge", graph.as_parameters(setup.radio) | clock)
    interface = graph.NodeSpec("vehicle_interface", graph.as_parameters(config, setup.vehicle) | clock)
    recorder = graph.recorder(bag, use_sim_time, title, profile)
    return [*graph.controller(config, use_sim_time), interface, *recorder, traffic]
