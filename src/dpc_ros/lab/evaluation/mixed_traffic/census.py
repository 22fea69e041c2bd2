"""Watches every vehicle in SUMO, and adds up what the CAVs and the people did.

docs/guides/mixed-traffic.md has the terms.
"""

from collections import Counter, deque
from collections.abc import Collection
from dataclasses import dataclass, field

from dpc_ros.core.types import PERIOD
from dpc_ros.sim.sumo.simulation import Sumo

GROUPS = CAVS, PEOPLE = "cavs", "people"
AT_REST, UNDER_WAY = 0.1, 2.0  # m/s between which a stop begins and ends
HARD_BRAKING, BRAKING_TIME = 3.0, 1.0  # m/s2, as a mean over this many seconds
Sums = dict[str, float]


@dataclass
class _Trip:
    waited: float  # s before there was room for it to enter
    speeds: deque[float] = field(default_factory=lambda: deque(maxlen=round(BRAKING_TIME / PERIOD) + 1))
    sums: Counter[str] = field(default_factory=Counter)
    stopped: bool = True
    braking: bool = False
    lost: float = 0.0  # s against driving at the speed that it wants
    link: tuple[str, str, int] | None = None  # the lane, the light and its index, just before a stop line

    def see(self, speed: float) -> None:
        self.speeds.append(speed)
        stopped = speed < (UNDER_WAY if self.stopped else AT_REST)
        braking = self.speeds[0] - speed > HARD_BRAKING * BRAKING_TIME * (0.5 if self.braking else 1.0)
        self.sums.update(stops=int(stopped and not self.stopped), hard_brakings=int(braking and not self.braking))
        self.stopped, self.braking = stopped, braking


class Census:
    """Call `update` after each step. Only collisions and red entries count while the road is still filling."""

    def __init__(self, sumo: Sumo, automated: Collection[str]) -> None:
        self._sumo, self._automated = sumo, automated
        self._trips: dict[str, _Trip] = {}
        self._sums: dict[str, Sums] = {group: {} for group in GROUPS}
        self._contacts: set[frozenset[str]] = set()
        lights = sumo.trafficlight
        self._lanes = {light: lights.getControlledLanes(light) for light in lights.getIDList()}
        self._signalized = {lane for lanes in self._lanes.values() for lane in lanes}
        self._green_steps: Counter[str] = Counter()
        self._used: set[str] = set()

    def _add(self, vehicle: str, **amounts: float) -> None:
        sums = self._sums[CAVS if vehicle in self._automated else PEOPLE]
        for name, amount in amounts.items():
            sums[name] = sums.get(name, 0.0) + amount

    def update(self, filled: bool) -> None:
        sumo = self._sumo
        states = {light: sumo.trafficlight.getRedYellowGreenState(light) for light in self._lanes}
        for light, lanes in self._lanes.items() if filled else ():
            self._green_steps.update({lane for lane, state in zip(lanes, states[light], strict=False) if state in "Gg"})
        for event in sumo.simulation.getCollisions():
            if (pair := frozenset((event.collider, event.victim))) not in self._contacts:
                self._contacts.add(pair)
                self._add(event.collider, collisions=1)
        for name in sumo.simulation.getArrivedIDList():
            if (trip := self._trips.pop(name, None)) and filled:
                self._add(name, trips=1, delay=trip.lost, wait_to_enter=trip.waited, **trip.sums)
        for name in sumo.vehicle.getIDList():
            self._watch(name, states, filled)

    def _watch(self, name: str, states: dict[str, str], filled: bool) -> None:
        vehicles = self._sumo.vehicle
        if name not in self._trips:
            self._trips[name] = _Trip(vehicles.getDepartDelay(name))
        trip, speed, lane = self._trips[name], vehicles.getSpeed(name), vehicles.getLaneID(name)
        trip.see(speed)
        trip.lost = vehicles.getTimeLoss(name)
        if trip.link and lane.rpartition("_")[0] != trip.link[0].rpartition("_")[0]:
            self._add(name, passed=filled, red_entries=states[trip.link[1]][trip.link[2]] in "ru")
            self._used.add(trip.link[0])
        ahead = vehicles.getNextTLS(name) if lane in self._signalized else ()
        trip.link = (lane, *ahead[0][:2]) if ahead else None
        if filled:  # SUMO gives mg/s and Wh/s
            fuel, carbon = vehicles.getFuelConsumption(name) / 1000, vehicles.getCO2Emission(name) / 1000
            rates = {
                "km": speed / 1000,
                "fuel": fuel,
                "co2": carbon,
                "electricity": vehicles.getElectricityConsumption(name),
            }
            self._add(name, **{key: rate * PERIOD for key, rate in rates.items()})

    def totals(self) -> dict[str, object]:
        """The green of a lane that nobody used is not counted."""
        return {"green_hours": sum(self._green_steps[lane] for lane in self._used) * PERIOD / 3600, **self._sums}
