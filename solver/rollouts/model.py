"""What every rollout is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

from casadi import SX, if_else, logic_and, logic_or

Driver = SimpleNamespace  # a symbol for each of the model's columns


class Knot(NamedTuple):
    """A point of a path. On a free road, the path ahead is at infinity."""

    position: SX
    speed: SX
    acceleration: SX  # until the next knot


@dataclass
class Model:
    name: str
    columns: str  # what is given of each driver
    periods_per_knot: int
    start: Callable[[Driver, Knot], list[SX]]  # a state that begins with the position and the speed
    step: Callable[[Driver, list[SX], Knot, Knot], tuple[list[SX], SX]]  # the next state, and the acceleration to it


def between(knot: Knot, following: Knot, time: SX) -> list[SX]:
    """The position and speed at `time` after a knot."""
    speed = knot.speed + knot.acceleration * time
    position = knot.position + (knot.speed + speed) * time / 2
    reached = logic_or(speed <= 0, position > following.position)
    return [
        if_else(logic_and(reached, knot.speed), following.position, position),
        if_else(reached, following.speed, speed),
    ]


def clip(value: SX, low: SX, high: SX) -> SX:
    """Unlike fmin and fmax, this keeps a NaN for the estimator to see."""
    return if_else(value < low, low, if_else(value > high, high, value))
