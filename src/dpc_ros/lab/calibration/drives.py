"""A drive from one of our own bags."""

import numpy as np

from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.calibration.fit import Drive
from dpc_ros.results.columns import Floats
from dpc_ros.ros.messages import topics


def in_order(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """One finite value for each time."""
    finite = np.isfinite(times + values)
    times, first = np.unique(times[finite], return_index=True)
    return times, values[finite][first]


def drive_of(bag: Bag) -> Drive:
    """Of the bag's first lap. A command counts from its stamp, as `actuator.delay` does."""
    states = [(entry.stamp, bag.read(entry)) for entry in bag.on(topics.EGO) if entry.lap == 0]
    speeds = [(stamp, state.speed) for stamp, state in states if not (state.manual or state.overruled)]
    commands = [(entry.stamp, bag.read(entry).acceleration) for entry in bag.on(topics.COMMAND) if entry.lap == 0]
    return Drive(*in_order(*np.reshape(speeds, (-1, 2)).T), *in_order(*np.reshape(commands, (-1, 2)).T))
