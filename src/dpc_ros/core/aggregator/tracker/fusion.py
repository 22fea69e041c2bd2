"""One track from the streams of one road user. No source moves it further away than another's error allows."""

import dataclasses
from collections.abc import Sequence

from dpc_ros.core.aggregator.tracker.radio import RadioStream
from dpc_ros.core.aggregator.tracker.sensor import SensorStream
from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import leader_braking, strict_limit
from dpc_ros.core.track import Track

AS_FRESH = 0.3  # s by which a measurement may be older than another, and still be up to date
STALENESS = 4.0  # m of error that a second of usual age counts for
LOYALTY = 0.5  # m of error in favour of the oldest sender


def _moved(track: Track, by: float) -> Track:
    """Only a move toward us reaches the guard's report."""
    report = track.report
    if by < 0:
        error = max((report.position_error or 0.0) + by, 0.0) or None if not track.sensed else report.position_error
        report = dataclasses.replace(report, position=report.position + by, position_error=error)
    return track._replace(position=track.position + by, report=report)


def _least_rear(track: Track) -> float:
    return track.rear - (track.report.position_error or 0.0)


def _of_senders(senders: Sequence[RadioStream]) -> tuple[RadioStream, Track]:
    """The most accurate and timely of those that agree leads, and otherwise the nearest."""

    def furthest_rear(sender: RadioStream) -> float:
        error = (sender.report.position_error or 0.0) + STALENESS * sender.usual_age
        return sender.track.rear + sender.bias + error - LOYALTY * (sender is senders[0])

    lead = min([sender for sender in senders if not sender.track.coasting] or senders, key=furthest_rear)
    track = _moved(lead.track, lead.bias) if lead.bias else lead.track
    # They may be two road users after all, so an up-to-date report that allows a nearer rear is the guard's.
    for other in senders:
        if other is not lead and other.report.stamp > lead.report.stamp - AS_FRESH:
            theirs = _moved(other.track, other.bias)
            if _least_rear(theirs) < _least_rear(track) - LOYALTY:
                track = track._replace(position=min(track.rear, theirs.rear) + theirs.length, report=theirs.report)
    return lead, track


def fused(senders: Sequence[RadioStream], seen: Sequence[SensorStream], now: float, config: Config) -> Track:
    """A sender knows its length and its motion best, and the sensor its place."""
    sensor = min(seen, key=lambda each: (each.misses, each.track.rear), default=None)
    if not senders:
        assert sensor is not None
        return sensor.track
    if sensor and sensor.heard == now and not (sensor.missed_for or sensor.to_confirm):
        for sender in senders:
            sender.learn_bias(sensor.track.rear, sensor.newest.position_noise)
    lead, radio = _of_senders(senders)
    if sensor is None:
        return radio
    furthest = min(sender.track.rear + sender.error for sender in senders)
    sensed = _moved(sensor.track, min(furthest - sensor.track.rear, 0.0))
    raw = sensed.report
    front = raw.position - raw.length + radio.length
    report = dataclasses.replace(
        radio.report, stamp=raw.stamp, position=front, speed=raw.speed, position_error=raw.position_error
    )
    sensed = sensed._replace(position=sensed.rear + radio.length, report=report)
    newer_by = sensor.report.stamp - lead.report.stamp
    motion = radio if newer_by < (0.0 if lead.patience else AS_FRESH) else sensed
    # Either measurement bounds where it can stop. The sender's serves only where the sensor's is old or noisy.
    sharp = newer_by > -AS_FRESH and not (raw.position_error or sensed.speed_error)
    bound = sensed if sharp or strict_limit(sensed, config) >= strict_limit(radio, config) else radio
    position = min(motion.rear, furthest) + radio.length
    age = min(radio.usual_age, sensed.usual_age)
    bound = bound._replace(coasting=radio.coasting and sensed.coasting)
    return bound._replace(position=position, speed=motion.speed, acceleration=motion.acceleration, usual_age=age)


def with_better_bound(heard: Track, last_seen: Track, config: Config) -> Track:
    """No braking moves a place of rest back, so the sensor's last measurement holds until the radio shows more."""
    # A limit beyond where it could come to rest from its present state came from a false measurement.
    furthest = heard.rear + heard.speed**2 / (2 * leader_braking(config)) - config.guard.min_gap
    reverses = min(heard.speed, heard.report.speed + config.guard.speed_error) < 0
    if reverses or not strict_limit(heard, config) < strict_limit(last_seen, config) <= furthest:
        return heard
    seen = last_seen.report
    report = dataclasses.replace(
        heard.report,
        stamp=seen.stamp,
        position=seen.position - seen.length + heard.length,
        speed=seen.speed,
        position_error=seen.position_error,
    )
    return heard._replace(report=report, speed_error=last_seen.speed_error)
