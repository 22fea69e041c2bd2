"""When the road or the controller needs a person: at once, to take over, or calmly, to say that it may go on.

These are the hazards. `Engagement` also asks at once for a fault, a halt, a restart, or a run that ends in motion.
"""

import math

from dpc_ros.core.stage_data import Decision, Snapshot
from dpc_ros.core.stopping import LagCompensatedState, committed
from dpc_ros.core.track import Track
from dpc_ros.core.types import GATE_STOPS, Mode, Phase
from dpc_ros.onboard.vehicle.status import CLEAR_SILENT, PROCEED

NO_PLAN = "the controller has no plan, and is stopping"
SENSOR_LOST = "the forward sensor is lost"
SLIP = "the wheels slip"
LIGHT_UNKNOWN = "the light ahead is unknown"
COLLISION = "full braking cannot avoid the obstacle ahead"
# The most urgent first, each with the seconds for which it must last.
PATIENCE = {COLLISION: 0.0, SLIP: 0.0, SENSOR_LOST: 0.0, NO_PLAN: 0.5, LIGHT_UNKNOWN: 2.0}

FALLBACKS = (Mode.NO_SOLUTION, *GATE_STOPS, Mode.WAITING)
SENSOR_TIMEOUT = 0.5  # s, at least
REACTION, NEAR_LINE = 4.0, 20.0  # s and m before a comfortable stop, from which a light matters to the driver
SLOW = 0.3  # m/s, more than a sensor's noise: below it the vehicle is at rest, and beyond it backwards it reverses
NEAR_OBSTACLE = 15.0  # m within which a silent vehicle is what we wait for
SAMPLES = 10  # moments of a full stop at which the gap is checked


def awaited_service(snapshot: Snapshot | None) -> str:
    """The service that the vehicle is waiting for, if any."""
    if not (snapshot and snapshot.ego) or snapshot.ego_lost:
        return ""
    if Decision.AT_SIGN in snapshot.decisions:
        return PROCEED
    silent = snapshot.tracks and snapshot.tracks[0].silent
    is_held_up = silent and snapshot.tracks[0].rear - snapshot.ego.position < NEAR_OBSTACLE
    return CLEAR_SILENT if is_held_up and snapshot.ego.speed < SLOW else ""


class Hazards:
    """Give it each snapshot. It decides nothing about the command."""

    def __init__(self) -> None:
        self._snapshot: Snapshot | None = None
        self._sensor_heard: float | None = None
        self._since: dict[str, float] = {}

    def hear_sensor(self, now: float) -> None:
        self._sensor_heard = now

    def observe(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        found = {COLLISION: _will_collide(snapshot), LIGHT_UNKNOWN: _nears_unknown_light(snapshot)}
        self._note(found | {SLIP: bool(snapshot.ego and snapshot.ego.slipping)}, snapshot.stamp)

    def hazard(self, mode: Mode | None, now: float) -> str:
        """The most urgent reason to take over, if there is one. `mode` is that of the command in force."""
        self._note({NO_PLAN: mode in FALLBACKS, SENSOR_LOST: self._is_blind(now)}, now)
        return next((text for text, wait in PATIENCE.items() if now - self._since.get(text, math.inf) >= wait), "")

    def prompt(self) -> str:
        return awaited_service(self._snapshot)

    def _note(self, present: dict[str, bool], now: float) -> None:
        for text, is_present in present.items():
            since = self._since.pop(text, now)
            if is_present:
                self._since[text] = min(since, now)  # the clock may have stepped back

    def _is_blind(self, now: float) -> bool:
        """The snapshot's sight alone would hide a lost sensor for which the radio stands in."""
        if self._snapshot is None or not self._snapshot.config.tracking.fusion:
            return False
        timeout = max(self._snapshot.config.tracking.silence, SENSOR_TIMEOUT)
        return self._snapshot.sight <= 0 or (self._sensor_heard is not None and now - self._sensor_heard > timeout)


def _nears_unknown_light(snapshot: Snapshot) -> bool:
    if (ego := snapshot.ego) is None:
        return False
    reach = NEAR_LINE + ego.speed * (REACTION + ego.speed / (2 * snapshot.config.comfort.braking))
    return any(each.phase is Phase.UNKNOWN and 0 <= each.stop_line - ego.position < reach for each in snapshot.signals)


def _will_collide(snapshot: Snapshot) -> bool:
    """By the likely motion of both. The guard's worst case would cry wolf at every cut-in."""
    if snapshot.ego is None or snapshot.ego.speed < SLOW:
        return False
    own, braking = committed(snapshot.ego, snapshot, snapshot.stamp, snapshot.config), snapshot.likely_braking
    actuator = snapshot.config.actuator

    def is_hit(track: Track) -> bool:
        theirs, slowing = LagCompensatedState(track.rear, max(track.speed, 0.0)), min(track.acceleration, 0.0)
        times = (own.speed / braking * step / SAMPLES for step in range(SAMPLES + 1))
        return any(
            own.after(-braking, time).position > theirs.after(slowing, actuator.delay + actuator.lag + time).position
            for time in times
        )

    # A silent vehicle stands in at its worst place, which says nothing of where it is.
    return any(is_hit(track) for track in snapshot.tracks[:3] if not (track.silent or track.entering))
