"""The controller on the road, without ROS and as fast as it goes."""

from collections.abc import Iterator

from dpc_ros.core.controller import Chain, failure_notes
from dpc_ros.core.planner.headway import headway_warning
from dpc_ros.core.types import Mode
from dpc_ros.results.run import Frame
from dpc_ros.results.watch import annotated
from dpc_ros.sim.road.road import Road

SETTLED = 3.0  # s, after which the trusted braking no longer allows for any grade


def drive(road: Road) -> Iterator[Frame]:
    """What held the CAV back from its set gap or speed goes into the road's notes."""
    chain, widened = Chain(road.config), headway_warning(road.config)
    while not road.finished:
        ego, vehicles, signals, sensor_frame, zones, proceed = road.observe()
        if proceed:
            chain.aggregator.proceed()
        estimates, command = chain.step(
            road.now, [ego], vehicles, signals, [sensor_frame] if sensor_frame else [], zones
        )
        road.cav.apply(command, road.now)
        yield annotated(road.frame(estimates.drivers), estimates, chain.plan)
        if road.time % 1 == 0 and road.time >= SETTLED and command.mode is Mode.FOLLOW:
            widened = headway_warning(road.config, estimates.snapshot) or widened
        road.step()
    road.traffic.notes += failure_notes(chain.estimator, chain.planner)
    if widened:
        road.traffic.notes.append(widened)
    if chain.planner.counts["speed_limited_by_sight"]:
        road.traffic.notes.append("At times the sensor's range limited the speed; see guard.within_sight.")
