"""Stop or go at a light or a stop sign. The planner and the guard both obey this one decision."""

import math
from dataclasses import replace
from typing import NamedTuple

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Decision, Line, Snapshot
from dpc_ros.core.stopping import LagCompensatedState, committed, traffic_limit
from dpc_ros.core.types import PERIOD, Ego, Phase, Signal

CLEARANCE = 0.25  # s to spare before red, for deciding to go
SAME_LINE = 5.0  # m; a stop line that moves further belongs to another junction
NOSE_OVER = 5.0  # m past the line within which the CAV still waits for green
POSITION_JUMP = 30.0  # m past the line up to which a CAV that was waiting doubts its position, not its wheels
AT_SIGN = 3.0  # m short of its place within which the CAV is the first at a stop sign
WALKING_PACE = 2.0  # m/s
WAITING_SPEED = 0.3  # m/s; above the noise of a speed reading
STILL = 0.1  # m/s; a reading that a rolling vehicle does not give
RECEDING = 0.3  # m by which the line may seem to move away from a CAV that stands
MESSAGE_GAP = 0.7  # s; real junctions send every 0.5 s at the slowest
GREEN_STANDS = 3.0  # s of silence


class Beyond(NamedTuple):
    """Where the further lines make us stop: the next, should it close, as it may at any moment, and those that are."""

    next_limit: float = math.inf
    limit: float = math.inf


NOTHING_BEYOND = Beyond()


def aged(signal: Signal, now: float, config: Config, transit: float = 0.0) -> Signal:
    """The signal, with its phase unknown if it is too old to be believed. It took `transit` seconds to arrive."""
    age = now - signal.stamp
    limit = math.inf if signal.phase is Phase.STOP_SIGN else config.light.timeout
    if signal.phase is Phase.GREEN and signal.min_remaining is not None:
        # Past its earliest end, it stands only until the next message is overdue.
        limit = max(min(GREEN_STANDS + transit, signal.min_remaining), min(transit + MESSAGE_GAP, limit))
    if age <= limit:
        return signal
    return Signal(signal.stamp, Phase.UNKNOWN, signal.stop_line)


def time_to_line(distance: float, speed: float, room: float, braking: float) -> float:
    """The time to cover `distance`, holding `speed` for as long as we could still stop within `room`."""
    if speed <= 0 or room <= distance:
        return math.inf
    cruised = max(room - speed * PERIOD - speed**2 / (2 * braking), 0.0)
    if distance <= cruised:
        return distance / speed
    final_square = speed**2 - 2 * braking * (distance - cruised)
    return cruised / speed + (speed - math.sqrt(final_square)) / braking if final_square > 0 else math.inf


def comfortable_rest(own: LagCompensatedState, acceleration: float, snapshot: Snapshot) -> float:
    """Where a comfortable stop ends. The plan builds its braking up from `acceleration`, and eases it off again."""
    comfort = snapshot.config.comfort
    braking = min(comfort.braking, snapshot.braking)
    to_build = max(braking + acceleration, 0.0)
    return own.stopping_point(braking) + own.speed * to_build**2 / (2 * comfort.jerk * braking)


def stands_at_sign(snapshot: Snapshot, stood: bool) -> bool:
    """Whether the CAV waits first at a stop sign, where `proceed` lets it go and moving up would gain nothing."""
    ego, signal = snapshot.ego, snapshot.signal
    if not (ego and signal and signal.phase is Phase.STOP_SIGN and snapshot.line is Line.STOP):
        return False
    first = signal.stop_line - ego.position <= snapshot.config.light.stop_distance + AT_SIGN
    return first and ego.speed < (WAITING_SPEED if stood else STILL)


class StopDecision:
    """The state machine of one line. A stop stands until green or `proceed`; a go can turn into a stop once."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.state = Decision.NONE
        self._red_at: float | None = None  # the earliest end of the yellow, as far as is known
        self._rest_distance = math.inf  # to the line, when the CAV came to rest

    def resume(self, state: Decision, signal: Signal, snapshot: Snapshot) -> None:
        """Goes on from the decision that was made before a restart."""
        self.state = state
        if state is Decision.GOING and snapshot.ego:  # it had found that there is time, at this speed
            distance = signal.stop_line - snapshot.ego.position
            self._red_at = snapshot.stamp + distance / max(snapshot.ego.speed, WAITING_SPEED) + CLEARANCE

    @property
    def stopping(self) -> bool:
        return self.state.line is Line.STOP

    @property
    def waiting(self) -> bool:
        return self.state in (Decision.WAITING, Decision.AT_SIGN)

    def proceed(self) -> bool:
        """Whether the CAV was waiting at this stop sign."""
        if self.state is not Decision.AT_SIGN:
            return False
        self.state = Decision.RELEASED
        return True

    def decide(self, snapshot: Snapshot, beyond: Beyond = NOTHING_BEYOND) -> Snapshot:
        """The snapshot has this line's signal alone, and gains its decision."""
        ego, signal = snapshot.ego, snapshot.signal
        if ego is None or signal is None:
            return snapshot._replace(line=Line.OPEN, decisions=(self.state,))
        self._follow_phase(signal)
        signal = self._held_in_place(signal, ego)
        self.state = self._next(snapshot._replace(signal=signal), ego, signal, beyond)
        return snapshot._replace(signal=signal, line=self.state.line, decisions=(self.state,))

    def _held_in_place(self, signal: Signal, ego: Ego) -> Signal:
        """If the line moves away while the wheels stand still, a position is wrong, and there is no room to move up."""
        if not self.waiting or ego.speed >= WAITING_SPEED or signal.phase is Phase.GREEN:
            self._rest_distance = math.inf
        elif self._rest_distance == math.inf:
            self._rest_distance = signal.stop_line - ego.position
        furthest = ego.position + self._rest_distance + RECEDING
        return signal if signal.stop_line <= furthest else replace(signal, stop_line=furthest)

    def _next(self, snapshot: Snapshot, ego: Ego, signal: Signal, beyond: Beyond) -> Decision:
        distance = signal.stop_line - ego.position
        near = distance <= self.config.light.stop_distance + POSITION_JUMP
        if self.state is Decision.RELEASED and signal.phase is Phase.STOP_SIGN and near:
            return Decision.RELEASED
        line = self._choose(snapshot, ego, signal, beyond)
        if line is Line.GO:
            return Decision.GOING
        if line is Line.OPEN:
            went = self.state in (Decision.GOING, Decision.CLEARING)
            return Decision.CLEARING if went and distance < 0 else Decision.OPEN
        if stands_at_sign(snapshot._replace(line=line), self.state is Decision.AT_SIGN):
            return Decision.AT_SIGN
        return Decision.WAITING if self.waiting or ego.speed < WAITING_SPEED else Decision.STOPPING

    def _follow_phase(self, signal: Signal) -> None:
        if signal.phase is Phase.GREEN:
            # The yellow may begin just after any green that we hear.
            self._red_at = signal.stamp + self.config.light.yellow_duration
        elif signal.phase is Phase.YELLOW:
            remaining = signal.likely_remaining if signal.min_remaining is None else signal.min_remaining
            self._red_at = self._red_at if remaining is None else signal.stamp + remaining
        elif signal.phase is not Phase.UNKNOWN or self.state is not Decision.GOING:  # silence undoes no go
            self._red_at = None

    def _choose(self, snapshot: Snapshot, ego: Ego, signal: Signal, beyond: Beyond) -> Line:
        if signal.phase is Phase.GREEN:
            return Line.OPEN
        if ego.position > signal.stop_line:
            return Line.STOP if self._waits_over_line(ego, signal.stop_line) else Line.OPEN
        if self.stopping:
            return Line.STOP
        own, going = committed(ego, snapshot, snapshot.stamp, self.config), self.state is Decision.GOING
        if own.stopping_point(snapshot.braking) <= signal.stop_line:
            return Line.GO if self._better_to_go(snapshot, ego, signal, own, beyond) else Line.STOP
        if not going and own.stopping_point(snapshot.likely_braking) <= signal.stop_line:
            # Full braking will probably do, so go only if the present speed is known to beat the red.
            room = beyond.next_limit - ego.position
            needed = time_to_line(signal.stop_line - ego.position, ego.speed, room, snapshot.braking)
            return Line.GO if self._red_at is not None and snapshot.stamp + needed <= self._red_at else Line.STOP
        return Line.GO if going or self._may_make_it(snapshot, ego, signal) else Line.STOP

    def _waits_over_line(self, ego: Ego, line: float) -> bool:
        over = ego.position - line
        if ego.manual or self.state is Decision.NONE:
            return over <= NOSE_OVER and ego.speed < WALKING_PACE
        if not self.stopping:
            return (
                over <= NOSE_OVER
                and ego.speed < WAITING_SPEED
                and self.state not in (Decision.GOING, Decision.CLEARING)
            )
        if self.waiting and ego.speed < WALKING_PACE:
            return over <= POSITION_JUMP
        # The stop is given up only when even the best braking would end inside the junction.
        return LagCompensatedState(over, ego.speed).stopping_point(-self.config.limits.acceleration_min) <= NOSE_OVER

    def _better_to_go(
        self, snapshot: Snapshot, ego: Ego, signal: Signal, own: LagCompensatedState, beyond: Beyond
    ) -> bool:
        """Stopping would be harsh, and we reach the line before red even if all that is ahead makes us stop."""
        going = self.state is Decision.GOING
        place = signal.stop_line - self.config.light.stop_distance
        if self._red_at is None or (not going and comfortable_rest(own, ego.acceleration or 0.0, snapshot) <= place):
            return False
        if beyond.limit - signal.stop_line < signal.stop_line - ego.position:  # that stop would be the harsher one
            return False
        limit = min(traffic_limit(snapshot.tracks, self.config, strict=True), beyond.next_limit)
        room = limit - ego.position
        needed = time_to_line(signal.stop_line - ego.position, min(ego.speed, own.speed), room, snapshot.braking)
        return snapshot.stamp + needed + (0.0 if going else CLEARANCE) <= self._red_at

    def _may_make_it(self, snapshot: Snapshot, ego: Ego, signal: Signal) -> bool:
        """For a vehicle that cannot stop: whether it has a chance to cross before red."""
        if signal.phase in (Phase.RED, Phase.STOP_SIGN):
            return False
        red_at = self._red_at
        return red_at is None or signal.stop_line - ego.position <= ego.speed * (red_at + PERIOD - snapshot.stamp)
