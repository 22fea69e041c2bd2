"""The controller on the road, without ROS and as fast as it goes."""

from collections.abc import Iterator

from dpc_ros.core.controller import Chain
from dpc_ros.results.run import Frame
from dpc_ros.results.watch import annotated
from dpc_ros.sim.road.road import Road


def drive(road: Road) -> Iterator[Frame]:
    chain = Chain(road.config)
    while not road.finished:
        ego, vehicles, signals, sensor_frame, zones, proceed = road.observe()
        if proceed:
            chain.aggregator.proceed()
        estimates, command = chain.step(
            road.now, [ego], vehicles, signals, [sensor_frame] if sensor_frame else [], zones
        )
        road.cav.apply(command, road.now)
        yield annotated(road.frame(estimates.drivers), estimates, chain.plan)
        road.step()
