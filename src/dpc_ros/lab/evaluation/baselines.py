"""The intelligent driver model and the ACC of Milanés and Shladover, made fit for a radio, an actuator and a light."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.gate.compensation import Compensation
from dpc_ros.core.motion import Motion, advance, last_command, roll
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Line, PastCommand, Snapshot
from dpc_ros.core.types import PERIOD, Command, Detections, Ego, Mode, Phase, Signal, Vehicle, Zone
from dpc_ros.sim.road.drivers import View, intelligent_acceleration

EASY_BRAKING = 2.0  # m/s2
GAP_GAIN, SPEED_GAIN, CRUISE_GAIN = 0.23, 0.07, 0.4  # 1/s2, 1/s, 1/s
WATCHED = 2  # vehicles ahead, so that a cut-out hides nothing


class Obstacle(NamedTuple):
    """A vehicle or a closed line. `rest_gap` is the gap to keep at a standstill."""

    gap: float
    speed: float
    acceleration: float
    rest_gap: float


class Baseline:
    """Only the control law differs. Tracks, the decision at the light and the integral action on the car are ours."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._aggregator = Aggregator(config)
        self._compensation = Compensation()

    def law(self, speed: float, ahead: Obstacle) -> float:
        raise NotImplementedError

    def proceed(self) -> bool:
        return self._aggregator.proceed()

    def step(
        self,
        now: float,
        ego: Ego | None,
        vehicles: Iterable[Vehicle] = (),
        signal: Signal | Iterable[Signal] | None = None,
        detections: Detections | None = None,
        zones: Sequence[Zone] | None = None,
    ) -> Command:
        config = self.config
        signals = signal if isinstance(signal, Iterable) else [signal] if signal else []
        sensor_frames = [detections] if detections else []
        snapshot = self._aggregator.snapshot(now, [ego] if ego else [], vehicles, signals, sensor_frames, zones)
        if snapshot.ego is None:
            return Command(now, config.limits.acceleration_min, 0.0, config.watchdog.command_validity, Mode.WAITING)
        # It acts on the state that there will be when its command takes hold.
        delay, lag = config.actuator.delay, config.actuator.lag
        previous = last_command(snapshot.ego, snapshot.commands)
        own = roll(Motion.of(snapshot.ego), snapshot.commands, now, now + delay, config.actuator)
        own = advance(own, own.acceleration, lag, 0.0)
        wanted, mode = min((self.law(own.speed, ahead), mode) for ahead, mode in self._obstacles(snapshot, own))
        wanted = min(wanted, self._for_zones(snapshot, own))
        wanted = max(
            min(wanted, config.comfort.acceleration, config.limits.acceleration_max), config.limits.acceleration_min
        )
        if wanted > -config.comfort.braking:  # harder braking does not wait for the jerk limit
            change = config.comfort.jerk * PERIOD
            previous = previous if own.speed > 0 else max(previous, min(wanted, 0.0))
            wanted = min(max(wanted, previous - change), previous + change)
        command = self._compensation.command(wanted, own.speed, snapshot)
        self._aggregator.add_command(PastCommand(now, command))
        return Command(now, command, max(own.speed + wanted * PERIOD, 0.0), config.watchdog.command_validity, mode)

    def _for_zones(self, snapshot: Snapshot, own: Motion) -> float:
        """Slows for a zone at half the easy braking, and keeps to its limit inside."""
        ceiling = math.inf
        for zone in snapshot.zones:
            if zone.speed_limit and own.position <= zone.end:
                room = max(zone.start - own.position - zone.speed_limit, 0.0)
                allowed = math.sqrt(zone.speed_limit**2 + EASY_BRAKING * room)
                ceiling = min(ceiling, max(allowed - own.speed - (EASY_BRAKING / 2 if room else 0.0), -EASY_BRAKING))
        return ceiling

    def _obstacles(self, snapshot: Snapshot, own: Motion) -> Iterable[tuple[Obstacle, Mode]]:
        """A closed line is a standing obstacle, unless its timing shows that it will turn green in time."""
        config, signal = self.config, snapshot.signal
        yield Obstacle(math.inf, own.speed, 0.0, 0.0), Mode.CRUISE
        for track in snapshot.tracks[:WATCHED]:
            rear = track.rear + track.speed * (config.actuator.delay + config.actuator.lag)
            yield (
                Obstacle(rear - own.position, track.speed, track.acceleration, config.spacing.standstill_gap),
                Mode.FOLLOW,
            )
        if signal and snapshot.line is Line.STOP and not self._green_in_time(signal, snapshot.stamp, own):
            yield Obstacle(signal.stop_line - own.position, 0.0, 0.0, config.light.stop_distance), Mode.STOP

    def _green_in_time(self, signal: Signal, now: float, own: Motion) -> bool:
        """Whether the red is sure to end before there is any need to brake for it, even at the speed limit."""
        if signal.phase is not Phase.RED or signal.max_remaining is None:
            return False
        limit, wait = self.config.limits.speed_max, max(signal.stamp + signal.max_remaining - now, 0.0)
        stopping_point = own.position + limit * wait + limit**2 / (2 * EASY_BRAKING)
        return stopping_point < signal.stop_line - self.config.light.stop_distance


class Idm(Baseline):
    def law(self, speed: float, ahead: Obstacle) -> float:
        config = self.config
        return intelligent_acceleration(
            speed,
            View(ahead.gap, ahead.speed),
            config.limits.speed_max,
            config.spacing.time_headway,
            ahead.rest_gap,
            config.comfort.acceleration,
            EASY_BRAKING,
        )


class Acc(Baseline):
    """The published gains alone run into anything that stands still, so it also brakes as kinematics demands."""

    def law(self, speed: float, ahead: Obstacle) -> float:
        if math.isinf(ahead.gap):
            return CRUISE_GAIN * (self.config.limits.speed_max - speed)
        room = ahead.gap - ahead.rest_gap
        linear = GAP_GAIN * (room - self.config.spacing.time_headway * speed) + SPEED_GAIN * (ahead.speed - speed)
        needed = _needed_braking(speed, max(room, ahead.gap / 4, 0.01), ahead)
        # The ceiling comes down gradually, and meets the needed braking where that stops being easy.
        return min(linear, 2.0 * max(EASY_BRAKING - needed, 0.0) - needed)


def _needed_braking(speed: float, room: float, ahead: Obstacle) -> float:
    """To match the speed ahead within `room`, and to stop behind the place where a braking vehicle will."""
    to_match = max(speed - ahead.speed, 0.0) ** 2 / (2 * room)
    if ahead.acceleration >= 0:
        return to_match
    return max(to_match, speed**2 / (2 * room - ahead.speed**2 / ahead.acceleration))
