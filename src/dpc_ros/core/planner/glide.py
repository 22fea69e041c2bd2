"""The speed at which to roll up to a coming green or a starting queue without stopping."""

import numpy as np

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.types import Ego, Phase

EASING = 1.2  # m/s2, down to the gliding speed: the sooner it is reached, the higher it can be
RESERVE_BRAKING = 1.5  # m/s2 with which we can still stop when the wait should end, in case it does not
START_WAVE = 1.1  # s for each queued vehicle to get going
QUEUE_GAP = 2.5  # m between queued vehicles
STANDING = 1.0  # m/s
SLOWEST = 3.0  # m/s; crawling for longer would hold up those behind more than a stop does


def time_to_green(snapshot: Snapshot) -> float | None:
    """None unless the light is red and says when that will end."""
    signal = snapshot.signal
    if signal is None or signal.phase is not Phase.RED:
        return None
    remaining = signal.max_remaining if signal.likely_remaining is None else signal.likely_remaining
    if remaining is None:
        return None
    wait = signal.stamp + remaining - snapshot.stamp
    return wait if wait > 0 else None  # overdue: the timing was wrong


def _queue_time(vehicles: int, config: Config) -> float:
    """From the start of a queue's first vehicle until there is room for us behind its last."""
    return START_WAVE * vehicles + config.spacing.time_headway if vehicles else 0.0


def _wait_ahead(ego: Ego, snapshot: Snapshot) -> tuple[float, float] | None:
    """Where we would have to wait, and for how long from now."""
    signal, config = snapshot.signal, snapshot.config
    if signal is None or ego.position >= signal.stop_line:
        return None
    queue = [track for track in snapshot.tracks if track.rear < signal.stop_line]
    if (wait := time_to_green(snapshot)) is not None:
        place = signal.stop_line - config.light.stop_distance - sum(track.length + QUEUE_GAP for track in queue)
        return place, wait + _queue_time(len(queue), config)
    standing = [track for track in queue if track.speed < STANDING and not track.silent]
    if signal.phase is not Phase.GREEN or not standing:
        return None
    joining = [track for track in queue if track.position < standing[0].position]
    place = standing[0].rear - config.spacing.standstill_gap - sum(track.length + QUEUE_GAP for track in joining)
    return place, _queue_time(len(standing), config)


def glide_speed(ego: Ego, snapshot: Snapshot) -> float | None:
    """None if there is nothing to ease off for, or if a stop cannot be avoided."""
    config = snapshot.config
    wait_ahead = _wait_ahead(ego, snapshot) if config.light.glide else None
    if wait_ahead is None:
        return None
    place, wait = wait_ahead
    speeds = np.linspace(0.0, config.limits.speed_max, 61)
    surplus = np.maximum(ego.speed - speeds, 0.0)
    easing_time = np.minimum(surplus / EASING, wait)
    needed = speeds * wait + surplus * easing_time / 2 + speeds**2 / (2 * RESERVE_BRAKING)
    speed = float(np.interp(place - ego.position, np.maximum.accumulate(needed), speeds))
    # Once gliding slowly, carry on rather than speed up in order to stop.
    slowest = min(SLOWEST, max(0.6 * ego.speed, STANDING))
    return speed if slowest <= speed < config.limits.speed_max else None
