"""The one place where a wanted acceleration becomes a command: it makes up for grade, drag and gains, and holds."""

from dpc_ros.core.stage_data import Snapshot

AT_REST = 0.05  # m/s
HOLD_MARGIN = 0.3  # m/s2 of friction to spare
LEAST_HOLD = 0.7  # m/s2, since a vehicle with a loop of its own hides the slope from us
START_MARGIN = 1.5  # times the doubt about the offset: a rise of 12% where nothing is known
SLIP = 0.03  # m that a held vehicle may seem to move
GRIP = 15.0  # m/s2 more for each metre beyond that


class Compensation:
    def __init__(self) -> None:
        self._held_at: float | None = None
        self._slipped = 0.0

    def command(self, wanted: float, coming_speed: float, snapshot: Snapshot) -> float:
        """`coming_speed` is the vehicle's when this command starts to act."""
        response, ego, limits = snapshot.response, snapshot.ego, snapshot.config.limits
        if response is None or ego is None:
            return wanted
        command = response.command_for(wanted)
        if wanted <= 0 and (coming_speed < AT_REST or self._held_at is not None):
            # Only the brake holds a vehicle, whichever way the road slopes.
            if self._held_at is not None:
                self._slipped = max(self._slipped, abs(ego.position - self._held_at) - SLIP)
            elif ego.speed < AT_REST:
                self._held_at = ego.position
            friction = max(abs(response.offset) + response.doubt(0.0) + HOLD_MARGIN, LEAST_HOLD)
            command = min(command, -(friction + GRIP * self._slipped) / response.least_brake_gain)
        else:
            self._held_at, self._slipped = None, 0.0
            if wanted > 0 and ego.speed < AT_REST:  # set off with enough for the steepest rise that this may be
                command = max(command, response.command_for(START_MARGIN * response.doubt(0.0)))
        if ego.manual:
            self._held_at, self._slipped = None, 0.0
        return min(max(command, limits.acceleration_min), limits.acceleration_max)
