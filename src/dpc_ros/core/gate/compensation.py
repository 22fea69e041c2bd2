"""The one place where a wanted acceleration becomes a command: it makes up for grade, drag and gains, and holds."""

import math

from dpc_ros.core.stage_data import Snapshot

HOLD_SPEED = 0.05  # m/s
HOLD_MARGIN = 0.3  # m/s2 of friction to spare
LEAST_HOLD = 0.7  # m/s2, since a vehicle with a loop of its own hides the slope from us
START_MARGIN = 1.5  # times the uncertainty of the offset: a rise of 12% where nothing is known
PATIENCE, URGING, MOST_URGED = 1.0, 0.5, 1.0  # s, m/s3 and m/s2: rolling friction can hold a car, and teaches nothing
UNDER_WAY = 0.3  # m/s
SLIP = 0.03  # m that a held vehicle may seem to move
GRIP = 15.0  # m/s2 more for each metre beyond that


class Compensation:
    def __init__(self) -> None:
        self._held_at: float | None = None
        self._slipped = self._hold_acts_from = 0.0
        self._starting_since = math.inf

    def command(self, wanted: float, coming_speed: float, snapshot: Snapshot) -> float:
        """`coming_speed` is the vehicle's when this command starts to act."""
        response, ego, limits = snapshot.response, snapshot.ego, snapshot.config.limits
        if response is None or ego is None:
            return wanted
        command = response.command_for(wanted)
        starting = wanted > 0 and ego.speed < UNDER_WAY and not (ego.manual or ego.overruled)
        self._starting_since = min(self._starting_since, snapshot.stamp) if starting else math.inf
        if wanted <= 0 and (coming_speed < HOLD_SPEED or self._held_at is not None):
            # Only the brake holds a vehicle, whichever way the road slopes.
            if self._held_at is not None:
                if snapshot.stamp < self._hold_acts_from:  # many speeds read zero before the stop has ended
                    self._held_at = max(self._held_at, ego.position)
                self._slipped = max(self._slipped, abs(ego.position - self._held_at) - SLIP)
            elif ego.speed < HOLD_SPEED:
                actuator = snapshot.config.actuator
                self._held_at, self._hold_acts_from = ego.position, snapshot.stamp + actuator.delay + actuator.lag
            friction = max(abs(response.offset) + response.uncertainty(0.0) + HOLD_MARGIN, LEAST_HOLD)
            command = min(command, -(friction + GRIP * self._slipped) / response.least_brake_gain)
        else:
            self._held_at, self._slipped = None, 0.0
            if wanted > 0 and ego.speed < HOLD_SPEED:  # set off with enough for the steepest rise that this may be
                urged = min(URGING * max(snapshot.stamp - self._starting_since - PATIENCE, 0.0), MOST_URGED)
                command = max(command, response.command_for(START_MARGIN * response.uncertainty(0.0) + urged))
        if ego.manual:
            self._held_at, self._slipped = None, 0.0
        return min(max(command, limits.acceleration_min), limits.acceleration_max)
