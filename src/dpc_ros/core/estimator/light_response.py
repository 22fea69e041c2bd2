"""Whether one driver stops for the light, and when it moves off again."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dpc_ros.core.estimator.driver_model import share
from dpc_ros.core.estimator.following_law import OPEN_GAP
from dpc_ros.core.estimator.population import Population
from dpc_ros.core.track import Track
from dpc_ros.core.types import Phase, Signal

WILLING_BRAKING = {Phase.YELLOW: 3.5, Phase.RED: 5.0, Phase.STOP_SIGN: 5.0}  # m/s2 up to which a driver stops
FIRM_BRAKING = 3.0  # m/s2
LINE_CLEARANCE = 1.0  # m short of the line
OVERHANG = 3.0  # m past the line up to which a slow vehicle still waits for the light
CREEPING_SPEED = 3.0  # m/s
START_WAVE = 5.0  # m/s at which the start travels back through a queue
LEAST_URGE = 0.3  # m/s2; a driver who shows less is not moving off
OVERDUE = 1.0  # s after which a green that has not come is no longer expected
PAUSE = 1.0  # s that a driver stands at a stop sign
AT_SIGN = 7.0  # m before a stop sign within which a driver is the first
HALTED = 1.0  # m/s; many drivers never quite stop at a sign
NEXT_LIGHT = 60.0  # m past a green within which a driver already heeds a closed line


class Intent(NamedTuple):
    stop: float = math.inf  # where the driver comes to rest for the light
    release: float = 0.0  # s from now until it stops heeding that
    urge: float = 0.0  # m/s2 with which it then moves off, falling to 0 at `goal_speed`
    goal_speed: float = math.inf


NO_INTENT = Intent()


def time_to_green(signal: Signal, now: float) -> float:
    remaining = signal.max_remaining if signal.likely_remaining is None else signal.likely_remaining
    if signal.phase is not Phase.RED or remaining is None:
        return math.inf
    wait = signal.stamp + remaining - now
    return max(wait, 0.0) if wait > -OVERDUE else math.inf


def light_of(track: Track, signals: Sequence[Signal]) -> Signal:
    """Of several, the one that this driver acts on."""
    ahead = sorted((s for s in signals if s.stop_line > track.position - OVERHANG), key=lambda s: s.stop_line)
    if not ahead:
        return max(signals, key=lambda signal: signal.stop_line)
    near = (s for s in ahead if s.stop_line < ahead[0].stop_line + NEXT_LIGHT and track.speed > CREEPING_SPEED)
    return next((signal for signal in near if signal.phase is not Phase.GREEN), ahead[0])


class LightResponse:
    def __init__(self, population: Population) -> None:
        self._population = population
        self._top_speed = 0.0
        self._goal_speed = self._population.town_speed
        self._urge = population.start_acceleration  # a vehicle first seen at rest at a green light is about to start
        self._green_since: float | None = None
        self._runs_light = False
        self._halt = math.inf, math.inf  # the stop sign at which it has halted, and when

    def intent(self, track: Track, ahead: Track | None, signal: Signal | None, now: float, elapsed: float) -> Intent:
        self._top_speed = max(self._top_speed, track.speed)
        at_sign = signal is not None and signal.phase is Phase.STOP_SIGN
        if signal and (signal.phase is Phase.GREEN or (at_sign and self._has_halted(track, signal, now))):
            return self._at_green(track, ahead, signal, now, elapsed)
        self._green_since = None
        if signal is None or signal.phase is Phase.UNKNOWN:
            return NO_INTENT
        self._runs_light = not self._stops(track, signal)
        self._urge = 0.0 if self._runs_light else self._population.start_acceleration
        if self._runs_light:
            return NO_INTENT
        self._choose_goal_speed(track)
        soonest = track.position + track.speed**2 / (2 * FIRM_BRAKING)
        latest = signal.stop_line if track.speed > CREEPING_SPEED else math.inf
        stop = max(signal.stop_line - LINE_CLEARANCE, min(soonest, latest))
        release = time_to_green(signal, now) + self._population.start_delay + _queue_delay(track, ahead, signal)
        if at_sign:  # it goes on once it has got there and paused
            release = (
                2 * (stop - track.position) / max(track.speed, CREEPING_SPEED) + PAUSE + self._population.start_delay
            )
        return Intent(stop, release, self._urge, self._goal_speed)

    def _has_halted(self, track: Track, signal: Signal, now: float) -> bool:
        """From then on the sign is a green to this driver."""
        if abs(self._halt[0] - signal.stop_line) > AT_SIGN:
            if track.speed > HALTED or signal.stop_line - track.position > AT_SIGN:
                return False
            self._halt, self._urge = (signal.stop_line, now), self._population.start_acceleration
        return now >= self._halt[1] + PAUSE

    def _stops(self, track: Track, signal: Signal) -> bool:
        distance = signal.stop_line - track.position
        if track.speed <= CREEPING_SPEED and track.acceleration < 1.0:
            return distance > -OVERHANG
        # The lower limit for a driver who seemed to go keeps noise from flipping the prediction back and forth.
        willing = WILLING_BRAKING[signal.phase] * (0.8 if self._runs_light else 1.0)
        return track.speed**2 <= 2 * distance * max(willing, -1.5 * track.acceleration)

    def _choose_goal_speed(self, track: Track) -> None:
        held_up = track.speed < CREEPING_SPEED or track.acceleration < -1.0
        self._goal_speed = max(self._top_speed, self._population.town_speed if held_up else CREEPING_SPEED)

    def _at_green(self, track: Track, ahead: Track | None, signal: Signal, now: float, elapsed: float) -> Intent:
        if self._green_since is None:
            self._green_since, self._runs_light = now, False
            self._choose_goal_speed(track)
            if track.position > signal.stop_line + OVERHANG:
                self._urge = 0.0
        if self._urge < LEAST_URGE:
            return NO_INTENT
        release = max(self._green_since + self._population.start_delay + _queue_delay(track, ahead, signal) - now, 0.0)
        if release == 0 and (ahead is None or ahead.speed > 0 or ahead.rear - track.position > OPEN_GAP):
            shown = max(track.acceleration, 0.0) / max(1 - track.speed / self._goal_speed, 0.5)
            self._urge += share(elapsed, self._population.patience) * (shown - self._urge)
        return Intent(math.inf, release, self._urge, self._goal_speed)


def _queue_delay(track: Track, ahead: Track | None, signal: Signal) -> float:
    """A vehicle that stands far from the line with nobody known before it is waiting behind a queue we cannot see."""
    unseen_queue = max(signal.stop_line - track.position - 2 * track.length, 0.0)
    return unseen_queue / START_WAVE if ahead is None and track.speed == 0 else 0.0
