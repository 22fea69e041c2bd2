"""When a line can be crossed: gliding up to a green that is to come, and whether one that ends can be made."""

import math
from typing import NamedTuple

from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.queue_headway import leaving_headway
from dpc_ros.core.planner.speed_plan import Limit, coasting
from dpc_ros.core.planner.targets import LINE_CLEARANCE
from dpc_ros.core.stage_data import Estimates, Snapshot
from dpc_ros.core.stop_decision import CLEARANCE, comfortable_rest, time_to_line
from dpc_ros.core.stopping import LINE_MARGIN, LagCompensatedState, leader_braking
from dpc_ros.core.types import PERIOD, Mode, Signal

GUESSED_EASING = 1.45  # m/s2 down to the gliding speed, where the end of the wait is a guess
MOST_FADED = 0.45  # share of the speed that coasting may take over a wait
OVERSPEED = 1.0  # m/s that may be left unshed when the wait ends
SLOWEST = 1.5  # m/s; crawling for longer would hold up those behind more than a stop does
USUAL_RED = 20.0  # s
START_WAVE = 1.1  # s for each queued vehicle to get going
QUEUE_GAP = 2.5  # m between queued vehicles
QUEUE_ACCELERATION = 1.0  # m/s2
AT_RED, AT_GREEN = 0.85, 0.5  # shares of the headway left behind a starting queue, which soon opens the rest
STANDING = 1.0  # m/s


class Wait(NamedTuple):
    """Where we would have to wait, and for how long from now."""

    place: float
    duration: float
    guessed: bool  # as a queue's start is
    promised: bool = False  # by the light's latest end


def at_red(signal: Signal, remaining: float, promised: bool, snapshot: Snapshot) -> Wait:
    """Behind those who will wait there, until they have left."""
    config = snapshot.config
    lengths = [track.length + QUEUE_GAP for track in snapshot.tracks if track.rear < signal.stop_line]
    leaving = START_WAVE * len(lengths) + AT_RED * leaving_headway(config.spacing) if lengths else 0.0
    place = signal.stop_line - config.light.stop_distance - sum(lengths)
    return Wait(place, remaining + leaving, bool(lengths), promised)


def before_red(signal: Signal, until_red: float, snapshot: Snapshot) -> Wait:
    """A light tells of its present phase only, so the red to come is guessed."""
    return at_red(signal, until_red + USUAL_RED, False, snapshot)._replace(guessed=True)


def at_green(signal: Signal, snapshot: Snapshot) -> Wait | None:
    """Behind those who still stand before it."""
    spacing = snapshot.config.spacing
    standing = [t for t in snapshot.tracks if t.speed < STANDING and t.rear < signal.stop_line and not t.silent]
    if not standing:
        return None
    joining = sum(track.length + QUEUE_GAP for track in snapshot.tracks if track.position < standing[0].position)
    place = standing[0].rear - spacing.standstill_gap - joining
    return Wait(place, START_WAVE * len(standing) + AT_GREEN * leaving_headway(spacing), guessed=True)


def _final_speed(speed: float, wait: float, easing: float, room: float, reaction: float, braking: float) -> float:
    """The v at which v (wait + reaction) + v^2 / 2 braking, and the easing down to v, take up `room`."""
    square, linear = 1 / (2 * braking), wait + reaction
    if speed * (linear + square * speed) > room:
        square, linear, room = square + 0.5 / easing, linear - speed / easing, room - speed**2 / (2 * easing)
    discriminant = linear**2 + 4 * square * room
    return (math.sqrt(discriminant) - linear) / (2 * square) if discriminant >= 0 else -math.inf


def glide(start: Motion, wait: Wait, latency: float, snapshot: Snapshot) -> Limit | None:
    """Ease off, then coast, so that a stop remains in reserve until the wait should end. None if that is a crawl.

    We hear of that end `latency` late. The limit's speed is above ours if there is no need to ease off.
    """
    config, duration = snapshot.config, wait.duration
    comfort, actuator = config.comfort, config.actuator
    room = wait.place - start.position
    fade = min(
        coasting(room / (duration + 3.0)) * min(2 * comfort.economy, 1.0),
        MOST_FADED * min(start.speed, max(room, 0.0) / duration) / duration,
    )
    coasted, room = start.speed - fade * duration, room - fade * duration**2 / 2
    # The sooner the gliding speed is reached, the higher it can be.
    easing = min(GUESSED_EASING, comfort.braking) if wait.guessed else comfort.braking
    # Each reserve is the room for a stop, a time to react and the braking that follows.
    braking, reaction = min(comfort.braking, snapshot.braking), latency + actuator.lag
    if wait.guessed:
        reserves = [(room, 0.0, braking)]
    elif wait.promised:  # if the promise is broken, the stop starts late and is harder, but clear of the guard
        room += config.light.stop_distance - LINE_MARGIN
        reserves = [(room, -actuator.delay, braking), (room - LINE_CLEARANCE, reaction - PERIOD / 2, snapshot.braking)]
    else:
        reserves = [(room, reaction + braking / (2 * comfort.jerk), braking)]
    final = min(_final_speed(coasted, duration, easing, *reserve) for reserve in reserves)
    # Once gliding slowly, carry on rather than speed up in order to stop.
    if final < min(SLOWEST, max(0.6 * start.speed, SLOWEST / 2)) or coasted - final > easing * duration + OVERSPEED:
        return None
    until = duration if wait.guessed else math.inf  # no gaining speed for a green that has not been heard
    return Limit(Mode.GLIDE, -math.inf, math.inf, final + fade * duration, easing, until=until, fade=fade)


def _leader_after(duration: float, estimates: Estimates) -> tuple[float, float]:
    """Its rear and speed. Past the prediction's end, a leader that stands or gains speed goes on to the set speed."""
    leader, speeds = estimates.snapshot.tracks[0], estimates.leader_speeds
    step = min(max(round(duration / PERIOD), 1), len(speeds))
    speed, beyond = speeds[step - 1], duration - step * PERIOD
    starting = speed < STANDING or speed > leader.speed + STANDING
    headroom = max(estimates.snapshot.config.limits.speed_max - speed, 0.0) if starting else 0.0
    gain = min(QUEUE_ACCELERATION * max(beyond, 0.0), headroom)
    travel = (speed + gain) * beyond - gain**2 / (2 * QUEUE_ACCELERATION)
    return estimates.leader_positions[step - 1] - leader.length + travel, speed + gain


def makes_green(
    line: float, left: float, alone: tuple[float, float], margin: float, headway: float, estimates: Estimates
) -> bool:
    """Whether, when the green ends in `left` seconds, we are over the line or will decide to go, with `margin` seconds.

    `alone` is the position and the speed that we would then have on an empty road.
    """
    snapshot = estimates.snapshot
    config, (position, speed), rest = snapshot.config, alone, math.inf
    if snapshot.tracks and snapshot.ego:
        rear, leader_speed = _leader_after(left, estimates)
        set_gap = config.spacing.standstill_gap + headway * leader_speed
        if rear - set_gap < position:
            position, speed = rear - set_gap, min(speed, leader_speed)
        rest = rear + leader_speed**2 / (2 * leader_braking(config)) - config.spacing.standstill_gap
    if position - margin * speed >= line:
        return True
    own = LagCompensatedState(position + speed * (config.actuator.delay + config.actuator.lag - margin), speed)
    if comfortable_rest(own, 0.0, snapshot) <= line - config.light.stop_distance:
        return False
    needed = time_to_line(line - position, speed, rest - position, snapshot.braking)
    return needed + CLEARANCE + margin <= config.light.yellow_duration
