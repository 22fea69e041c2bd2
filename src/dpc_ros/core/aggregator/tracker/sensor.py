"""Turns the forward sensor's frames into one stream for each object, and the stretch of lane that is free."""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Iterable

from dpc_ros.core.aggregator.tracker.association import STANDING, Measurement, assign, residual
from dpc_ros.core.aggregator.tracker.radio import LEAST_NOISE
from dpc_ros.core.aggregator.tracker.sensor_noise import SensorNoise
from dpc_ros.core.aggregator.tracker.stream import SENSOR, SIGMAS, Stream, moved
from dpc_ros.core.motion import Motion, advance
from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import strict_limit
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Detection, Detections, Ego, Vehicle
from dpc_ros.core.validity import CLOCK_SKEW, clean_detections

ASSUMED_LENGTH = 5.0  # m; the sensor sees only a rear
ANY_SPEED = 30.0  # m/s by which an object may differ from us, until its gaps show its speed
BLINK = 0.55  # s of frames that must all miss an object, or all show a place free, for that to mean anything
OLDEST = 2.0  # s; an older frame is taken to be on another clock
STILL_IN_RANGE = 0.9  # of an object's last gap; a frame of shorter range says nothing about it
SURE_SIGHT = 40.0  # m within which a sensor that shows a free lane is not just slow to make out a standing car
BLIND_ZONE = 4.0  # m
MOST_OBJECTS = 16  # of one frame; the nearest are kept
JUMP_FORGETTING = 0.1  # m of a jump away that is believed for each m that the object drives


class SensorStream(Stream):
    def __init__(
        self, first: Measurement, detection: Detection, noise: SensorNoise, now: float, config: Config
    ) -> None:
        self.detection, self._noise = detection, noise
        super().__init__(SENSOR, first._replace(has_speed=True), now, config, self._deviations(detection))
        self.to_confirm += 2 * (not first.has_speed)  # its speed takes that long to show
        self.from_nowhere = False
        self.closed_in = False  # when last seen, we were driving up to it so closely that a sensor may lose it
        self.misses, self.missed_for = 0, 0.0  # frames and s since the last detection, while its place was in range
        self.too_close_for = 0.0  # s of that for which it may have been driving on in the blind zone
        self.shift = 0.0  # m by which its detections have jumped away, as from a lorry's tail to its axle
        self._bounds = [self._bound(config)]

    def _deviations(self, detection: Detection) -> tuple[float, float]:
        position, speed = self._noise.deviations(detection.gap)
        return (detection.position_error or 0.0) / SIGMAS or position, (detection.speed_error or 0.0) / SIGMAS or speed

    def see(self, measurement: Measurement, detection: Detection, own_speed: float, now: float, config: Config) -> bool:
        last, travel = self.report, self.travel
        plausible = self.offer(moved(measurement, -self.shift), now, config, self._deviations(detection))
        self.heard, self.missed_for, self.counts_at_once = now, measurement.report.stamp - self.report.stamp, False
        if self.report is not last:
            self.closed_in = detection.gap < BLIND_ZONE and own_speed > 0.05
            self.detection, self.misses, self.too_close_for = detection, 0, 0.0
            self.shift = max(self.shift - JUMP_FORGETTING * max(self.travel - travel, 0.0), 0.0)
            self._bounds = [*self._bounds[-1:][: config.tracking.confirm], self._bound(config)]
        return plausible

    def _after_jump(self, measurement: Measurement, ahead: float) -> Measurement:
        """A road user gets further away only by driving, so a jump away is to another part of its body."""
        change = ahead if 0 < ahead <= ASSUMED_LENGTH - self.shift else -self.shift
        self.shift += change
        self._bounds = []
        return moved(measurement, -change)

    @property
    def is_lost(self) -> bool:
        return self.missed_for > BLINK

    def was_clearly_in(self, frame_stamp: float) -> bool:
        return not self.to_confirm and self.report.stamp == frame_stamp and self.detection.speed == self.report.speed

    def miss(self, sensor_frame: Detections, bumper: float, now: float) -> None:
        self.counts_at_once = False
        if sensor_frame.reach >= STILL_IN_RANGE * self.detection.gap:
            self.heard, self.misses, self.missed_for = now, self.misses + 1, sensor_frame.stamp - self.report.stamp
            if self.closed_in and self.report.speed >= STANDING:  # a brief one that stands is an echo
                rear = self._coasted(sensor_frame.stamp).position - ASSUMED_LENGTH
                if rear - bumper < BLIND_ZONE:
                    self.too_close_for = self.missed_for

    def _bound(self, config: Config) -> Track:
        """The newest measurement for the guard, with whatever error the guard's own settings do not cover."""
        detection, learnt = self.detection, SIGMAS * self._noise.is_learnt
        position, speed = self._noise.deviations(detection.gap)
        position, speed = detection.position_error or learnt * position, detection.speed_error or learnt * speed
        if self.detection.speed != self.report.speed:
            speed = self.newest.speed_noise
        errors = max(position - config.guard.position_error, 0.0), max(speed - config.guard.speed_error, 0.0)
        report = dataclasses.replace(self.report, position_error=errors[0] or None)
        if self.stands:  # the filter has no lag then, and a further place is an error
            report = dataclasses.replace(report, position=min(report.position, self._filter.at(report.stamp)[0]))
        return Track(0, report.position, report.speed, 0.0, 0.0, False, report, sensed=True, speed_error=errors[1])

    def advance(self, now: float, config: Config) -> None:
        """Call it once each period."""
        # No braking moves a place of rest back, so the last two detections each bound it, and the better one counts.
        bound = max(reversed(self._bounds), key=lambda each: strict_limit(each, config))
        motion, assumed, seen_until = self._filter.at(now), 0.0, self.report.stamp + self.missed_for
        if coasting := self.is_lost:
            position, speed, _ = self._coasted(seen_until)
            report = dataclasses.replace(bound.report, stamp=seen_until, position=position, speed=speed)
            measured, bound, motion = bound, bound._replace(report=report), self._coasted(now)
            assumed = max(strict_limit(bound, config) - strict_limit(measured, config), 0.0)
        coasting |= self._note_age(min(now - seen_until, self.patience), now, BLINK)
        state = 0, *motion, self.usual_age, False, bound.report
        self.track = Track(*state, sensed=True, speed_error=bound.speed_error, coasting=coasting, assumed=assumed)

    def _coasted(self, time: float) -> Motion:
        """It keeps its speed, or goes on braking."""
        position, speed, acceleration = self._filter.at(self.report.stamp)
        if speed < 0:
            return self._filter.at(time)
        braking = min(acceleration, 0.0)
        position, speed, _ = advance(Motion(position, speed, braking), braking, time - self.report.stamp, 0.0)
        return Motion(position, speed, braking if speed else 0.0)


class Sensor:
    def __init__(self, counts: Counter[str]) -> None:
        self._counts = counts
        self.streams: list[SensorStream] = []
        self.working = False
        self._noise = SensorNoise()
        self._ranges: deque[tuple[float, float]] = deque()  # recent frames' stamps, and how far each showed the lane
        self._seen_free_to = -math.inf  # whatever stands before this place has come there since
        self._frames_to_confirm = SENSOR.confirmed_at
        self._latency = 0.0  # s from an object's coming into range until it is confirmed
        self._stamp = -math.inf
        self._heard: float | None = None
        self._own: deque[Ego] = deque(maxlen=round(OLDEST / PERIOD))
        self._free: deque[tuple[float, float]] = deque()  # recent frames' stamps, and where their free lane ended

    def add_frames(self, raw_frames: Iterable[Detections], ego: Ego, config: Config) -> list[SensorStream]:
        """`ego` is our state now. Call it once each period. Returns the streams that have begun."""
        now, known, frames = ego.stamp, len(self.streams), []
        self._own.append(ego)
        for sensor_frame, whole in map(clean_detections, raw_frames):
            if not whole:
                self._counts["detections_invalid"] += 1
            if sensor_frame and not -CLOCK_SKEW <= now - sensor_frame.stamp <= OLDEST:
                self._counts["detections_off_clock"] += 1
                sensor_frame = Detections(now, 0.0, sensor_frame.objects)  # better a wrong age than no obstacle
            frames += [sensor_frame] if sensor_frame else []
        for sensor_frame in sorted(frames, key=lambda each: each.stamp):
            if sensor_frame.stamp <= self._stamp:
                self._counts["detections_reordered"] += 1
            else:
                self._add(sensor_frame, now, config)
        if self._heard is not None:
            self.working = now - self._heard <= config.tracking.silence
            if not self.working:
                self._counts["sensor_silent"] += 1
        return self.streams[known:]

    def resume(self, sight: float, now: float) -> None:
        if sight < math.inf:
            self._heard = now if sight else -math.inf
            self._ranges.append((now, sight))

    def take_back(self, track: Track, ego: Ego | None, now: float, config: Config) -> SensorStream:
        report = track.slowest_report
        error = report.position_error and report.position_error + config.guard.position_error
        detection = Detection(track.rear - (ego.position if ego else 0.0), report.speed, position_error=error)
        report = dataclasses.replace(report, position=report.position - track.length + ASSUMED_LENGTH)
        first = Measurement(dataclasses.replace(report, length=ASSUMED_LENGTH), *LEAST_NOISE)
        self._heard = now if self._heard is None else self._heard
        self.streams.append(SensorStream(first, detection, self._noise, now, config))
        return self.streams[-1]

    @property
    def free_to(self) -> float:
        """The place up to which every frame of the last `BLINK` has shown the lane free."""
        if not (self.working and self._free and self._stamp - self._free[0][0] >= BLINK):
            return -math.inf
        return min(place for _, place in self._free)

    def sight(self, ego: Ego, has_radio: bool) -> float:
        """How near an object can be before it is confirmed. A radio stands in for a sensor that has failed."""
        if not self.working:
            return math.inf if has_radio or self._heard is None else 0.0
        return max(max((shown for _, shown in self._ranges), default=math.inf) - ego.speed * self._latency, 0.0)

    def has_just_shown(self, stream: Stream, now: float) -> bool:
        """With a speed, in the newest frame, while the next is not overdue."""
        fresh = stream.report.stamp == self._stamp and now - stream.heard < BLINK
        return fresh and isinstance(stream, SensorStream) and stream.detection.speed is not None

    def _add(self, sensor_frame: Detections, now: float, config: Config) -> None:
        stamp, detections = sensor_frame.stamp, sensor_frame.objects[:MOST_OBJECTS]
        own = min(self._own, key=lambda ego: abs(ego.stamp - stamp))
        bumper = own.position + own.speed * (stamp - own.stamp)
        measured = [(self._measurement(each, stamp, bumper, own.speed), each) for each in detections]
        vanished = {each: each.detection.gap for each in self.streams if each.was_clearly_in(self._stamp)}
        unexplained, unseen = list(measured), list(self.streams)
        for stream, pair in assign((_cost(stream, *pair), stream, pair) for stream in unseen for pair in measured):
            unseen.remove(stream)
            if residual(stream.newest, pair[0]).same_speed:  # or else it may as well be another object in that place
                unexplained.remove(pair)
                vanished.pop(stream, None)
            if not stream.see(*pair, own.speed, now, config):
                self._counts["detections_implausible"] += 1
        for stream in unseen:
            stream.miss(sensor_frame, bumper, now)
        # What no earlier frame could have shown contradicts none, so it counts until the next.
        # A frame that misses the leader and shows a false object beyond it can thus cost one period of full braking.
        hidden_from = min(vanished.values(), default=math.inf) - config.guard.position_error
        for measurement, detection in unexplained:
            stream = SensorStream(measurement, detection, self._noise, now, config)
            uncovered = self._stamp == -math.inf or (detection is detections[0] and detection.gap > hidden_from)
            stream.counts_at_once = uncovered and measurement.has_speed
            stream.from_nowhere = measurement.report.position < self._seen_free_to
            self._frames_to_confirm = stream.to_confirm + 1
            self.streams.append(stream)
        if detections:
            self._noise.add(stamp, detections[0].gap, bumper + detections[0].gap, detections[0].speed)
        self._note_free(stamp, bumper + (detections[0].gap if detections else sensor_frame.reach), config)
        self._ranges.append((stamp, sensor_frame.reach))
        while stamp - self._ranges[0][0] > BLINK:
            self._ranges.popleft()
        interval = (stamp - self._ranges[0][0]) / max(len(self._ranges) - 1, 1)
        self._latency += (now - stamp + self._frames_to_confirm * interval - self._latency) / 5
        self._stamp, self._heard = stamp, now
        self._seen_free_to = max(self._seen_free_to, min(self.free_to, bumper + SURE_SIGHT))

    def _measurement(self, detection: Detection, stamp: float, bumper: float, own_speed: float) -> Measurement:
        position, speed = self._noise.deviations(detection.gap)
        position = max(detection.position_error or SIGMAS * position, LEAST_NOISE[0])
        speed = max(detection.speed_error or SIGMAS * speed, LEAST_NOISE[1])
        report = Vehicle(0, stamp, bumper + detection.gap + ASSUMED_LENGTH, own_speed, ASSUMED_LENGTH)
        if detection.speed is None:
            return Measurement(report, position, ANY_SPEED, has_speed=False)
        return Measurement(dataclasses.replace(report, speed=detection.speed), position, speed)

    def _note_free(self, stamp: float, place: float, config: Config) -> None:
        if stamp - self._stamp > config.tracking.silence:
            self._free.clear()
        self._free.append((stamp, place))
        while len(self._free) > 1 and stamp - self._free[1][0] >= BLINK:
            self._free.popleft()


def _cost(stream: SensorStream, measurement: Measurement, detection: Detection) -> float:
    """A tentative object needs a close fit. A confirmed one also takes a detection that only its place vouches for."""
    found = residual(stream.newest, measurement := moved(measurement, -stream.shift) if stream.shift else measurement)
    other_id = detection.id != stream.detection.id
    if stream.to_confirm:
        return found.cost + other_id if found.place <= 2 else math.inf
    if not found.same_speed and residual(stream.newest, measurement._replace(has_speed=False)).place <= 1:
        return 10.0
    return found.cost + other_id
