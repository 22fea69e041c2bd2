"""What the controller is doing and why, in a driver's words."""

from dpc_ros.core.ceiling import sight_speed
from dpc_ros.core.stage_data import Decision, Line, Snapshot
from dpc_ros.core.types import Ego, Mode, Phase, Signal

NOTICEABLE = 0.15  # m/s2
JUST_AHEAD = 15.0  # m within which a standing vehicle is what we wait for
LIGHTS = {Phase.STOP_SIGN: "the stop sign", Phase.UNKNOWN: "the light of unknown colour"}
FAULTS: dict[str, str] = {
    Mode.NO_SOLUTION: "Braking, because no plan was found",
    Mode.WATCHDOG: "Braking, because no plan came in time",
    Mode.EGO_LOST: "Braking, because the vehicle's own state is lost",
    Mode.WAITING: "Waiting to hear the vehicle",
}


def activity(mode: str, command: float, snapshot: Snapshot) -> str:
    ego = snapshot.ego
    if mode in FAULTS or ego is None:
        return FAULTS.get(mode, FAULTS[Mode.WAITING])
    acceleration = snapshot.response.expected(command) if snapshot.response else command
    is_slowing = acceleration < -NOTICEABLE
    closed = snapshot.signal if snapshot.line is Line.STOP else None
    light, leader = closed and _placed(closed, ego), _leader(snapshot, ego)
    if mode == Mode.HOLD:
        return _waiting(snapshot, ego, closed)
    if mode == Mode.GO and (passed := snapshot.going_through):
        return f"Too late to stop: passing {_placed(passed, ego)}"
    if mode == Mode.GUARD:
        is_nearer = closed and (not leader or closed.stop_line < snapshot.tracks[0].rear)
        return f"Keeping a safe distance to {(light if is_nearer else leader) or 'the end of what the sensor sees'}"
    if mode == Mode.FOLLOW and leader:
        return f"Slowing for {leader}" if is_slowing else f"Following {leader}"
    if mode in (Mode.GLIDE, Mode.STOP) and light:
        aim = ", to arrive on green" if mode == Mode.GLIDE else ""
        return f"{'Slowing for' if is_slowing else 'Approaching'} {light}{aim}"
    if mode == Mode.GLIDE:
        return "Easing off for the queue ahead"
    if mode == Mode.STOP:
        return "Stopping short of a junction that must be kept clear"
    return _cruising(snapshot, ego, acceleration)


def _light(signal: Signal) -> str:
    return LIGHTS.get(signal.phase) or f"the {signal.phase.name.lower()} light"


def _placed(signal: Signal, ego: Ego) -> str:
    return f"{_light(signal)} in {max(signal.stop_line - ego.position, 0):.0f} m"


def _leader(snapshot: Snapshot, ego: Ego) -> str:
    if not snapshot.tracks:
        return ""
    track = snapshot.tracks[0]
    kind = "a silent vehicle" if track.silent else "a vehicle cutting in" if track.entering else "the vehicle"
    return f"{kind} {track.rear - ego.position:.0f} m ahead"


def _waiting(snapshot: Snapshot, ego: Ego, closed: Signal | None) -> str:
    gap = snapshot.tracks[0].rear - ego.position if snapshot.tracks else float("inf")
    is_first = closed and (Decision.AT_SIGN in snapshot.decisions or closed.stop_line - ego.position < gap)
    if gap < JUST_AHEAD and not is_first:
        return f"Waiting behind {_leader(snapshot, ego)}"
    return f"Waiting at {_light(closed)}" if closed else "Waiting for the way ahead to clear"


def _cruising(snapshot: Snapshot, ego: Ego, acceleration: float) -> str:
    aims = [(snapshot.config.limits.speed_max, "the set speed"), (sight_speed(snapshot), "the sensor's range")]
    for zone in snapshot.zones:
        if not zone.speed_limit or zone.end <= ego.position:
            continue
        if zone.start <= ego.position:
            aims.append((zone.speed_limit, "the speed limit"))
        elif acceleration < -NOTICEABLE and zone.speed_limit < ego.speed:
            aims.append((zone.speed_limit, f"the speed limit in {zone.start - ego.position:.0f} m"))
    speed, cause = min(aims)
    doing = "Speeding up to" if acceleration > NOTICEABLE else "Slowing to" if acceleration < -NOTICEABLE else "Keeping"
    return f"{doing} {speed * 3.6:.0f} km/h, for {cause}"
