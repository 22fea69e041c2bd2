"""How the automated vehicle answers commands: a pure delay, then a first-order lag, and no reversing."""

import bisect
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dpc_ros.core.settings import Config
from dpc_ros.core.settings.vehicle import Actuator
from dpc_ros.core.stage_data import PastCommand
from dpc_ros.core.types import PERIOD, Ego


class Motion(NamedTuple):
    position: float
    speed: float
    acceleration: float

    @classmethod
    def of(cls, ego: Ego) -> "Motion":
        return cls(ego.position, ego.speed, ego.acceleration or 0.0)


def decay(duration: float, lag: float) -> float:
    return math.exp(-duration / lag) if lag > 0 else 0.0


def advance(motion: Motion, command: float, duration: float, lag: float) -> Motion:
    """The motion after `command` has acted for `duration`, which should not be much more than a period."""
    position, speed, acceleration = motion
    remaining = decay(duration, lag)
    excess, settled = acceleration - command, lag * (1 - remaining)
    new_speed = speed + command * duration + excess * settled
    if new_speed >= 0:
        travel = speed * duration + command * duration**2 / 2 + excess * lag * (duration - settled)
    else:
        travel = speed / 2 * duration * speed / (speed - new_speed)
    return Motion(position + max(travel, 0.0), max(new_speed, 0.0), command + excess * remaining)


def acting(
    commands: Sequence[PastCommand], start: float, end: float, delay: float, before: float
) -> Iterator[tuple[float, float]]:
    """Each command that acts between two times, and for how long. `before` acts until the first one does."""
    command = before
    for stamp, acceleration in commands:
        switch = min(stamp + delay, end)
        if switch > start:
            yield command, switch - start
            start = switch
        command = acceleration
    if end > start:
        yield command, end - start


def roll(motion: Motion, commands: Sequence[PastCommand], start: float, end: float, actuator: Actuator) -> Motion:
    """The motion at `end`, given the motion at `start` and the commands sent."""
    for command, duration in acting(commands, start, end, actuator.delay, motion.acceleration):
        motion = advance(motion, command, duration, actuator.lag)
    return motion


def in_force(commands: tuple[PastCommand, ...], time: float) -> tuple[PastCommand, ...]:
    """The last command sent by `time`, and all later ones."""
    return commands[max(bisect.bisect_right(commands, (time, math.inf)) - 1, 0) :]


def remember(commands: tuple[PastCommand, ...], command: PastCommand, span: float) -> tuple[PastCommand, ...]:
    """The history with `command` as its newest entry, cut to what can have acted in the last `span` seconds."""
    earlier = commands[: bisect.bisect_left(commands, (command.stamp,))]
    return (*in_force(earlier, command.stamp - span), command)


def unless_expired(commands: tuple[PastCommand, ...], now: float, config: Config) -> tuple[PastCommand, ...]:
    """Once the last command has run out the vehicle brakes by itself, and the history says nothing about it."""
    expired = commands and now - commands[-1].stamp > config.watchdog.command_validity + config.actuator.delay
    return () if expired else commands


def last_command(ego: Ego, commands: Sequence[PastCommand]) -> float:
    return commands[-1].acceleration if commands else ego.acceleration or 0.0


def ease_into_stop(previous: float, config: Config) -> float:
    """The next command of a comfortable stop."""
    step = config.comfort.jerk * PERIOD
    return min(max(-config.comfort.braking, previous - step), previous + step)
