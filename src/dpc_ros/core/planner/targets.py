"""What the smooth problem aims at, step by step: the vehicle ahead, or the free road up to the stop line."""

import math
from typing import NamedTuple

import numpy as np

from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.solver import Array
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD

SETTLING_UP, SETTLING_DOWN = 2.0, 1.3  # s, time constants of the last part of a change to the set speed
SLOWING = 1.4  # m/s2, down to a lower set speed
GENTLE_STOP = 1.0  # m/s2, for a stop line seen in good time


class Target(NamedTuple):
    """At each step, where the point one time headway ahead of our bumper should be, and at what speed."""

    position: Array
    speed: Array


def free_road(start: Motion, set_speed: float, stop_at: float, stop_steps: int, config: Config) -> Target:
    """A comfortable way to the set speed, and to a stop at `stop_at`, which binds for `stop_steps` steps."""
    position, speed = start.position, start.speed
    braking = max(GENTLE_STOP, speed**2 / (2 * max(stop_at - position, 0.1)))
    fastest = config.comfort.acceleration
    half_step = braking * PERIOD / 2
    positions, speeds = [], []
    for step in range(config.mpc.horizon):
        change = (set_speed - speed) / (SETTLING_UP if speed < set_speed else SETTLING_DOWN)
        new_speed = speed + (fastest if change > fastest else -SLOWING if change < -SLOWING else change) * PERIOD
        room = stop_at - position - speed * PERIOD / 2
        if step < stop_steps and new_speed * (new_speed / braking + PERIOD) > 2 * room:
            new_speed = math.sqrt(half_step * half_step + 2 * braking * room) - half_step if room > 0.0 else 0.0
        position += (speed + new_speed) * PERIOD / 2
        speed = new_speed
        positions.append(position)
        speeds.append(speed)
    speed_profile = np.array(speeds)
    return Target(np.array(positions) + config.spacing.time_headway * speed_profile, speed_profile)
