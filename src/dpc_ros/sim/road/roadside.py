"""Roadside units, which report every vehicle near them under ids of their own, the CAV included."""

import dataclasses
import random
from collections.abc import Sequence
from dataclasses import dataclass

from dpc_ros.common.schema import REQUIRED, number
from dpc_ros.core.types import Vehicle
from dpc_ros.sim.road.radio import Radio, RadioLink
from dpc_ros.sim.road.traffic import Body

IDS_OF_A_UNIT = 2**32  # a unit's id for a vehicle is the vehicle's own, plus this times the unit's number
CAV_ID = IDS_OF_A_UNIT - 1


@dataclass(frozen=True)
class UnitKeys:
    position: float = number(REQUIRED, "m", -1e6, 1e6, "Where it stands along the lane")
    range: float = number(150.0, "m", 1, 1e4, "How far it sees, either way")
    delay: float = number(0.2, "s", 0, 5, "Age of a report on arrival")
    error: float = number(0.5, "m", 0, 20, "The bound that it states, within which the seed draws its bias")
    position_noise: float = number(0.1, "m", 0, 5, "Standard deviation of reported positions")
    speed_noise: float = number(0.1, "m/s", 0, 5, "Standard deviation of reported speeds")


class RoadsideUnit:
    """It says when a vehicle leaves the lane, but one that drives out of its sight just falls silent."""

    def __init__(self, keys: UnitKeys, ordinal: int, link: RadioLink, seed: int) -> None:
        self._keys = keys
        self._first_id = ordinal * IDS_OF_A_UNIT
        self._bias = random.Random(f"roadside {seed} {ordinal}").uniform(-keys.error, keys.error)
        noise = keys.position_noise, keys.speed_noise
        own = RadioLink(keys.delay, link.jitter, link.loss, *noise, range=keys.range, lateral=link.lateral)
        self._radio = Radio(own, seed + self._first_id)

    def send(self, stamp: float, bodies: Sequence[Body], neighbours: Sequence[Body], cav: Body) -> None:
        seen = [[dataclasses.replace(body, connected=True) for body in group] for group in ((cav, *bodies), neighbours)]
        self._radio.send(stamp, seen[0], (), seen[1], self._keys.position)

    def receive(self, now: float) -> list[Vehicle]:
        stated = self._keys.error or None
        return [
            dataclasses.replace(
                each, id=each.id + self._first_id, position=each.position + self._bias, position_error=stated
            )
            for each in self._radio.receive(now)[0]
        ]
