"""One track for a vehicle that several sources measure, and none for ourselves. See docs/tracking.md."""

import dataclasses
from collections.abc import Sequence

from dpc_ros.core.aggregator.source import Source
from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import strict_limit
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Ego

SAME_SPEED = 2.0  # m/s
SAME_PLACE = 1.0  # m between two rears, however short the vehicles
BIAS = 3.0  # m by which a sender's position may be off without its saying so
NOISE = 1.0  # m on top of a bias
STALENESS = 4.0  # m of error that a second of usual age counts for
LOYALTY = 0.5  # m of error in favour of the source that leads already
AS_FRESH = 0.15  # s
BLINK = 0.6  # s of age that the plan leaves room for, so that missed looks do not set the guard off
BLINK_GROWTH = 0.03  # s of that gained each second once its radio is lost, so that the gap opens unnoticed
OFFSET_GAIN = 0.2  # of each new difference between sensor and sender


def is_echo(source: Source, ego: Ego) -> bool:
    """Nothing else can have been in our own place, at our speed, ever since it was first heard."""
    track = source.track
    near = abs(track.position - ego.position) <= max(BIAS, track.report.position_error or 0.0) + NOISE
    if near and not source.echo:
        # At rest the same speed proves nothing, so the place has to.
        alike = ego.speed > SAME_SPEED or abs(track.position - ego.position) <= 2 * NOISE
        source.echo = alike and track.rear < ego.position - NOISE and abs(track.speed - ego.speed) <= SAME_SPEED
    source.echo = source.echo and near and track.rear < ego.position + NOISE
    source.clear_of_us = not source.echo and track.rear > ego.position
    return source.echo


def _is_same(near: Source, far: Source) -> bool:
    if near.twin is far or far.twin is near:  # one of them has said nothing since
        return True
    one, other = near.track, far.track
    errors = (one.report.position_error or 0.0) + (other.report.position_error or 0.0)
    overlap = one.length - min(one.length, other.length) / 4
    apart = other.rear - one.rear
    return apart <= max(overlap, min(errors, BIAS), SAME_PLACE) and abs(other.speed - one.speed) <= SAME_SPEED


def _doubt(source: Source, rival: Source) -> float:
    """The furthest that its rear can be. The least is the more accurate of two that agree, or else the nearer."""
    bound = source.track.rear + (source.track.report.position_error or 0.0) + STALENESS * source.usual_age
    return bound - LOYALTY * (source.serial < rival.serial)


def _heed_both(leader: Source, other: Source) -> None:
    """They may be two vehicles after all, so an up-to-date report that allows a nearer rear is the guard's."""
    one, two = leader.track, other.track
    nearer_by = one.rear - (one.report.position_error or 0.0) - two.rear + (two.report.position_error or 0.0)
    if nearer_by > NOISE / 2 and two.report.stamp > one.report.stamp - 2 * AS_FRESH:
        leader.track = one._replace(position=min(one.rear, two.rear) + two.length, report=two.report)


def without_duplicates(sources: Sequence[Source]) -> list[Source]:
    """The leading source of each vehicle, nearest first."""
    leaders: list[Source] = []
    reach = -float("inf")  # a rear beyond this is another vehicle's
    for source in sorted(sources, key=lambda each: each.track.position - each.report.length):
        position = source.track.position
        if position - source.report.length <= reach and _is_same(last := leaders[-1], source):
            leader, other = (source, last) if _doubt(source, last) < _doubt(last, source) else (last, source)
            leader.absorb(other)
            _heed_both(leader, other)
            leaders[-1] = leader
        else:
            leaders.append(source)
        reach = position + BIAS
    return leaders


def with_sensor(senders: Sequence[Source], objects: Sequence[Source], now: float, config: Config) -> list[Track]:
    """Both are nearest first. Each object joins the nearest sender that it can be."""
    unmatched, tracks = list(senders), []
    for seen in objects:
        sender = next((each for each in unmatched if _may_have_sent(each, seen)), None)
        if sender:
            unmatched.remove(sender)
            sender.absorb(seen)
            seen.sender, seen.joined_at, seen.spare_age = sender, now, 0.0
            tracks.append(_fused(sender, seen, now, config))
        else:
            seen.spare_age = min(seen.spare_age + BLINK_GROWTH * PERIOD, BLINK)
            tracks.append(seen.track._replace(sensed=True, usual_age=max(seen.usual_age, seen.spare_age)))
    return tracks + [sender.track for sender in unmatched]


def _may_have_sent(sender: Source, seen: Source) -> bool:
    if sender.twin is seen or seen.twin is sender:
        return True
    apart = sender.track.rear - (sender.offset or 0.0) - seen.track.rear
    near = abs(apart) <= max(BIAS, sender.report.position_error or 0.0) + NOISE
    return near and abs(sender.track.speed - seen.track.speed) <= SAME_SPEED


def _fused(sender: Source, seen: Source, now: float, config: Config) -> Track:
    """The place is the sensor's, and the motion the sender's, for as long as each is up to date."""
    radio, sensor = sender.track, seen.track
    lead = seen.report.stamp - sender.report.stamp  # s by which the sensor's news is newer
    if seen.heard == now and sender.heard == now and not seen.on_trust:
        gain = 1.0 if sender.offset is None else OFFSET_GAIN
        sender.offset = (sender.offset or 0.0) + gain * (sensor.rear - radio.rear)
    place = sensor if lead > -2 * AS_FRESH or sender.offset is None else radio
    motion = radio if lead < (2 * AS_FRESH if sender.periodic else 0.0) else sensor
    front = seen.report.position - seen.report.length + radio.length
    report = dataclasses.replace(sender.report, stamp=seen.report.stamp, position=front, speed=seen.report.speed)
    report = dataclasses.replace(report, position_error=None)
    # Either measurement bounds where it can stop. The sender's is used only when the sensor's has grown old.
    sensed = place is sensor or strict_limit(report, config) >= strict_limit(radio.report, config)
    age = min(radio.usual_age, sensor.usual_age)
    state = place.rear + radio.length, motion.speed, motion.acceleration
    return Track(
        sender.id, *state, age, False, report if sensed else radio.report, 0.0, sensed, radio.leaving, radio.foreseen
    )
