"""Which of our own vehicle's speeds can teach its response, and how noisy they are."""

import math
from collections import deque
from collections.abc import Sequence

from dpc_ros.core.aggregator.noise_level import NoiseLevel
from dpc_ros.core.aggregator.response_filter import ResponseFilter, guess_of
from dpc_ros.core.aggregator.slip import Slip
from dpc_ros.core.aggregator.trust import Trust
from dpc_ros.core.motion import acting, decay
from dpc_ros.core.response import Response
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.types import Ego
from dpc_ros.core.validity import FASTEST

LEAST_NOISE = 0.03  # m/s that the learning assumes, since a speed that comes in steps can look free of noise
NOISE_BOUND = 4.0  # standard deviations
STANDING = 0.02  # m/s, on top of that
SLIP_ONSET = 0.8  # s for which a wheel may slip before that shows
UNKNOWN_EFFORT = 0.6  # m/s2, of what the vehicle was doing before our commands took hold


class Learning:
    def __init__(self) -> None:
        self.response: Response | None = None
        self.acceleration: float | None = None  # by the learnt response, while our commands act
        self._config: Config | None = None
        self._filter: ResponseFilter | None = None
        self._noise = NoiseLevel(guess=LEAST_NOISE, least=0.0)
        self._stamp, self._speed = -math.inf, 0.0
        self._reading: tuple[float, float] | None = None
        self._last_step: tuple[float, float] | None = None
        self._effort_uncertainty = UNKNOWN_EFFORT
        self._trust, self._slip = Trust(), Slip()
        self._recent: deque[tuple[float, Response]] = deque()

    @property
    def slipping(self) -> bool:
        return self._slip.slipping

    def configure(self, config: Config) -> None:
        if config is not self._config:
            self._config, actuator = config, config.actuator
            if not actuator.learn:
                self._filter = self.acceleration = None
            elif self._filter is None or self._filter.guess != guess_of(actuator):
                self._filter, self._stamp = ResponseFilter(actuator), -math.inf
                self._recent.clear()
            self._judge()

    def resume(self, snapshot: Snapshot) -> None:
        self.configure(snapshot.config)
        if snapshot.ego and snapshot.ego.slipping:
            self._slip.resume(snapshot.stamp, min(abs(snapshot.ego.speed), FASTEST))
        if self._filter and snapshot.response and snapshot.ego:
            self._trust.resume(snapshot.response)
            self._filter.resume(snapshot.response)
            self._stamp, self._speed = snapshot.stamp, min(abs(snapshot.ego.speed), FASTEST)
            self._judge()

    def _judge(self, elapsed: float = math.inf) -> None:
        if not (self._filter and self._config):
            self.response = None
            return
        self.response = self._trust.judged(self._filter.response, self._config, self._speed, elapsed)

    def add(self, report: Ego, sent: Sequence[PastCommand]) -> float:
        """Returns the speed with less noise: never further from the measured one than its noise or slip explains."""
        stamp, speed, sent = report.stamp, report.speed, () if report.overruled else sent
        config, learner, bound = self._config, self._filter, NOISE_BOUND * self._noise.deviation
        noise = max(self._noise.deviation, LEAST_NOISE)
        self._learn_noise(stamp, speed)
        if report.manual:  # the pedals are unknown, so nothing could tell when locked wheels are released
            self._slip = Slip()
        if config and config.tracking.filter:
            self._slip.add(stamp, speed, report.slipping, self.acceleration, bound)
            speed = self._slip.speed
        if not (learner and config and self.response):
            return speed
        elapsed = max(stamp - self._stamp, 1e-4) if self._stamp > -math.inf else 0.0
        self._unlearn_slip(learner, stamp, self.response)
        obeying, moving = self._act(learner, stamp, sent, config), abs(speed) > bound + STANDING
        was_moving = abs(self._speed) > bound + STANDING
        # Under the brake, a lone or faint reading of motion may be noise, and would pass for a steep descent.
        sure = moving and (learner.effort > 0 or (was_moving and abs(speed) > NOISE_BOUND * noise))
        if teaches := obeying and sure and not self._slip.in_doubt:
            filtered = learner.learn(speed, noise, elapsed, self._effort_uncertainty)
        else:
            if not obeying:
                learner.effort, self._effort_uncertainty = self.response.command_for(0.0), UNKNOWN_EFFORT
            # The first slow reading may be the last of the motion, and not noise.
            filtered = speed if moving or was_moving or learner.effort > 0 or not obeying else 0.0
            learner.follow(filtered, noise, (speed + self._speed) / 2 * elapsed if moving else 0.0)
        if teaches and learner.effort < 0 < speed:
            self._trust.measure(stamp, speed, learner.effort, noise, self.response)
        else:
            self._trust.interrupt()
        if self.slipping:
            self._trust.slip(stamp, speed, elapsed, learner.effort, self.response)
        else:
            self._trust.hold(elapsed, config)
        self._judge(elapsed)
        self.acceleration = self.response.expected(learner.effort) if obeying else None
        self._stamp, self._speed = stamp, speed
        return min(max(filtered, speed - bound), speed + bound) if moving else filtered

    def _unlearn_slip(self, learner: ResponseFilter, stamp: float, response: Response) -> None:
        """A wheel that begins to lock looks like a strong brake."""
        recent = self._recent
        if not self.slipping:
            recent.append((stamp, response))
            while recent[0][0] < stamp - SLIP_ONSET:
                recent.popleft()
        elif recent:
            self.response = recent[0][1]
            learner.resume(self.response)
            recent.clear()

    def _act(self, learner: ResponseFilter, stamp: float, sent: Sequence[PastCommand], config: Config) -> bool:
        """Runs the commands through the actuator. False unless known ones, still valid, acted all the while."""
        delay, lag = config.actuator.delay, config.actuator.lag
        valid_until = self._stamp - delay
        if not sent or sent[0].stamp > valid_until + 1e-6:
            return False
        for past in sent:
            if past.stamp <= valid_until + 1e-6:
                valid_until = max(valid_until, past.stamp + config.watchdog.command_validity)
        if valid_until < stamp - delay:
            return False
        for command, duration in acting(sent, self._stamp, stamp, delay, 0.0):
            learner.act(command, duration, lag)
        self._effort_uncertainty *= decay(stamp - self._stamp, lag)
        return True

    def _learn_noise(self, stamp: float, speed: float) -> None:
        last, self._reading = self._reading, (stamp, speed)
        if last is None:
            return
        elapsed, change = max(stamp - last[0], 1e-4), speed - last[1]
        # Many sensors read exactly zero at rest, whatever their noise on the move.
        if self._last_step and speed:
            ratio = elapsed / self._last_step[0]
            self._noise.add(change - ratio * self._last_step[1], ratio)
        self._last_step = elapsed, change
