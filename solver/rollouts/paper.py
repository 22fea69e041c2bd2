"""The published prediction of one driver behind the vehicle ahead, or behind a closed stop line."""

from math import inf

from casadi import SX, if_else

from dpc_ros.core.types import PERIOD
from rollouts.model import Driver, Knot, Model, clip


def _start(driver: Driver, ahead: Knot) -> list[SX]:
    return [driver.position, driver.speed]


def _step(driver: Driver, state: list[SX], ahead: Knot, _: Knot) -> tuple[list[SX], SX]:
    position, speed = state
    gap = ahead.position - driver.length_ahead - position
    in_sight, at_line = gap <= driver.sight, driver.line < inf
    gap = if_else(at_line, driver.line - position, if_else(in_sight, gap, driver.sight))
    speed_ahead = if_else(at_line, 0, if_else(in_sight, ahead.speed, speed))
    change = driver.gamma1 * speed + driver.gamma2 * gap + driver.gamma3 * speed_ahead - speed
    change = clip(change, driver.acceleration_min * PERIOD, driver.acceleration_max * PERIOD)
    new_speed = clip(speed + change, 0, inf)
    return [position + (speed + new_speed) * (PERIOD / 2), new_speed], (new_speed - speed) / PERIOD


MODEL = Model(
    "paper",
    "position speed length_ahead line sight gamma1 gamma2 gamma3 acceleration_min acceleration_max",
    1,
    _start,
    _step,
)
