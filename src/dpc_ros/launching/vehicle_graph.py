"""The graph around a real vehicle. vehicle.launch.py and `dpc run --vehicle` both start from this."""

import dataclasses
from collections import Counter
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.settings import Config
from dpc_ros.lab.bags.paths import check_apart
from dpc_ros.launching import sources
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.options import BridgeOptions
from dpc_ros.onboard.v2x.receiver import Receiver
from dpc_ros.onboard.vehicle.pedals import PedalMap
from dpc_ros.onboard.vehicle.setup_file import Setup, for_stack, load_setup, require_place, require_stop_lines
from dpc_ros.ros import graph
from dpc_ros.ros.vehicle.message_types import require_types
from dpc_ros.sim.options import RoadOptions, open_road

TRAFFIC = ("simulated", "radio", "sensor")


def nodes(
    setup_file: Path,
    road: RoadOptions | None,
    config: Config,
    profile: str,
    bag: str = "",
    use_sim_time: bool = False,
    radio: bool = True,
) -> list[graph.NodeSpec]:
    """Simulated traffic on `road`, or else the radio, or else the vehicle's own sensors alone.

    Whatever can be refused is, before any process starts.
    """
    setup, clock = load_setup(setup_file), {"use_sim_time": use_sim_time}
    config = for_stack(config, setup)
    Planner(config)
    if setup.vehicle.pedals.accel_map:
        PedalMap(setup.vehicle.pedals, config.limits.acceleration_min)
    require_types(setup.vehicle)
    title, traffic = setup_file.stem, []
    if road:
        title = open_road(road, config).scenario.title
        check_apart(bag, road.out)
        simulator = sources.simulator(road, config, use_sim_time, bool(bag))
        traffic = [dataclasses.replace(simulator, name="traffic_overlay")]
    elif radio:
        require_place(setup, setup_file)
        Bridge(setup.radio)
        try:
            Receiver(setup.radio, Counter()).close()
        except InputError as error:
            raise InputError(f"{setup_file}: radio: {error}") from None
        traffic = [_bridge(setup, True, clock)]
    elif not setup.vehicle.objects.topic:
        raise InputError(f"{setup_file}: traffic from the sensor needs vehicle.objects.topic")
    elif setup.vehicle.lights.topic:
        require_stop_lines(setup, setup_file)
        traffic = [_bridge(setup, False, clock)]
    own = graph.as_parameters(config, setup.vehicle) | clock
    interface = [graph.NodeSpec("vehicle_interface", own)]
    if setup.vehicle.stack.kind != "none":
        interface.append(graph.NodeSpec("stack_adapter", own))
    if setup.vehicle.objects.topic:
        alone = {"alone": not traffic}
        interface.append(graph.NodeSpec("object_adapter", graph.as_parameters(setup.vehicle) | clock | alone))
    recorder = sources.recorder(bag, use_sim_time, title, profile)
    return [*graph.controller(config, use_sim_time), *interface, *recorder, *traffic]


def _bridge(setup: Setup, has_radio: bool, clock: dict[str, bool]) -> graph.NodeSpec:
    options = BridgeOptions(**vars(setup.radio), lights=setup.vehicle.lights, has_radio=has_radio)
    return graph.NodeSpec("v2x_bridge", graph.as_parameters(options) | clock)
