"""Stop or go at the light. The planner and the guard both obey this one decision."""

import math

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Line, Snapshot
from dpc_ros.core.stopping import LINE_MARGIN, Lead, committed, traffic_limit
from dpc_ros.core.types import PERIOD, Ego, Phase, Signal

CLEARANCE = 0.25  # s to spare before red, for deciding to go
SAME_LINE = 5.0  # m; a stop line that moves further belongs to another junction
NOSE_OVER = 5.0  # m past the line within which the CAV still waits for green
POSITION_JUMP = 30.0  # m past the line up to which a CAV that was waiting doubts its position, not its wheels
WALKING_PACE = 2.0  # m/s
AT_REST = 0.3  # m/s; above the noise of a speed reading


def aged(signal: Signal, now: float, config: Config) -> Signal:
    """The signal, with its phase unknown if it is too old to be believed."""
    if now - signal.stamp <= config.light.timeout:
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


class StopDecision:
    """STOP stands until green. GO can turn into STOP, once, and only while stopping is still possible."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._line = Line.OPEN
        self._previous: Signal | None = None
        self._red_at: float | None = None  # when a yellow without timing is taken to end
        self._went = False  # it decided to go, and so clears the junction
        self._waited = False  # it has stood still for this light
        self._driving = False  # the controller drove in the last step

    def resume(self, line: Line) -> None:
        """Goes on from a decision that was made before a restart."""
        self._line, self._went, self._driving = line, line is Line.GO, True

    def decide(self, snapshot: Snapshot) -> Snapshot:
        if snapshot.ego is None or snapshot.signal is None:
            return snapshot
        self._follow_phase(snapshot.signal)
        ego = snapshot.ego
        self._line = self._choose(snapshot, ego, snapshot.signal)
        self._went = self._line is Line.GO or (self._went and ego.position > snapshot.signal.stop_line)
        self._waited = self._line is Line.STOP and (self._waited or ego.speed < AT_REST)
        self._driving = not ego.manual
        return snapshot._replace(line=self._line)

    def _follow_phase(self, signal: Signal) -> None:
        if self._previous and abs(signal.stop_line - self._previous.stop_line) > SAME_LINE:
            self._line, self._red_at = Line.OPEN, None
        if signal.phase is Phase.GREEN:
            # The yellow may begin just after any green that we hear.
            self._red_at = signal.stamp + self.config.light.yellow_duration
        elif signal.phase is not Phase.YELLOW:
            self._red_at = None
        self._previous = signal

    def _choose(self, snapshot: Snapshot, ego: Ego, signal: Signal) -> Line:
        if signal.phase is Phase.GREEN:
            return Line.OPEN
        if ego.position > signal.stop_line:
            return Line.STOP if self._waits_over_line(snapshot, ego, signal.stop_line) else Line.OPEN
        if self._line is Line.STOP:
            return Line.STOP
        lead = committed(ego, snapshot, snapshot.stamp, self.config)
        if lead.rest(snapshot.braking) <= signal.stop_line:
            return Line.GO if self._better_to_go(snapshot, ego, signal, lead) else Line.STOP
        return Line.GO if self._line is Line.GO or self._may_make_it(snapshot, ego, signal) else Line.STOP

    def _waits_over_line(self, snapshot: Snapshot, ego: Ego, line: float) -> bool:
        over = ego.position - line
        if ego.manual or not self._driving:
            return over <= NOSE_OVER and ego.speed < WALKING_PACE
        if self._line is not Line.STOP:
            return over <= NOSE_OVER and ego.speed < AT_REST and not self._went
        if self._waited and ego.speed < WALKING_PACE:
            return over <= POSITION_JUMP
        # The stop is given up only when even the best braking would end inside the junction.
        return Lead(over, ego.speed).rest(-self.config.limits.acceleration_min) <= NOSE_OVER

    def _better_to_go(self, snapshot: Snapshot, ego: Ego, signal: Signal, lead: Lead) -> bool:
        """Stopping would be harsh, and we reach the line before red even if the vehicles ahead brake fully."""
        going = self._line is Line.GO
        if not going and lead.rest(self.config.comfort.braking) <= signal.stop_line - LINE_MARGIN:
            return False
        red_at = self._end_of_yellow(signal)
        if red_at is None:
            return False
        room = traffic_limit(snapshot.tracks, self.config) - ego.position
        needed = time_to_line(signal.stop_line - ego.position, min(ego.speed, lead.speed), room, snapshot.braking)
        return snapshot.stamp + needed + (0.0 if going else CLEARANCE) <= red_at

    def _may_make_it(self, snapshot: Snapshot, ego: Ego, signal: Signal) -> bool:
        """For a vehicle that cannot stop: whether it has a chance to cross before red."""
        if signal.phase is Phase.RED:
            return False
        red_at = self._end_of_yellow(signal)
        return red_at is None or signal.stop_line - ego.position <= ego.speed * (red_at + PERIOD - snapshot.stamp)

    def _end_of_yellow(self, signal: Signal) -> float | None:
        """None unless it is yellow and we know its timing or saw it begin."""
        if signal.phase is not Phase.YELLOW:
            return None
        remaining = signal.likely_remaining if signal.min_remaining is None else signal.min_remaining
        return self._red_at if remaining is None else signal.stamp + remaining
