"""The default prediction: learns each driver, and rolls the platoon forward from its front. See docs/prediction.md."""

import math
from collections.abc import Sequence

from dpc_ros.core.estimator.driver_model import DriverModel
from dpc_ros.core.estimator.light_response import Intent, LightResponse, light_of
from dpc_ros.core.estimator.rollout import Rollout
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Snapshot
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Phase


def _row(track: Track, driver: DriverModel, intent: Intent, ahead: Track | None) -> dict[str, float]:
    gap_gain, speed_gain, acceleration_gain, danger_gain = driver.gains
    return {
        "position": track.position,
        "speed": track.speed,
        "length_ahead": ahead.length if ahead else 0.0,
        "measured": track.acceleration,
        "acceleration": driver.acceleration,
        "expected": driver.expected,
        "attention": driver.attention,
        "eagerness": driver.eagerness,
        "standstill_gap": driver.standstill_gap,
        "headway": driver.headway,
        "gap_gain": gap_gain,
        "speed_gain": speed_gain,
        "acceleration_gain": acceleration_gain,
        "danger_gain": danger_gain,
        "stop": intent.stop,
        "release": intent.release,
        "urge": intent.urge,
        "goal_speed": intent.goal_speed,
    }


class AdaptivePrediction:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._drivers: dict[int, tuple[DriverModel, LightResponse]] = {}
        self._stamp: float | None = None
        self._rollout = Rollout("adaptive", config.mpc.horizon)

    def predict(self, snapshot: Snapshot, tracks: Sequence[Track]) -> Estimates:
        settings, now = self.config.prediction, snapshot.stamp
        elapsed = PERIOD if self._stamp is None else max(now - self._stamp, 0.0)
        known, self._drivers, self._stamp = self._drivers, {}, now
        estimates: list[DriverEstimate] = []
        ahead: Track | None = None
        rows, queue = [], None  # the light that a vehicle ahead stops for
        signals = [signal for signal in (snapshot.signal, *snapshot.other_signals) if signal]
        for track in reversed(tracks):
            heeded = ahead if ahead and ahead.rear - track.position <= settings.look_ahead else None
            driver, light = known.get(track.id) or (DriverModel(settings.forgetting), LightResponse())
            self._drivers[track.id] = driver, light
            driver.observe(track, heeded, elapsed)
            signal = light_of(track, signals) if len(signals) > 1 else snapshot.signal
            intent = light.intent(track, heeded, signal, now, elapsed)
            if heeded and signal and signal is queue and signal.phase is not Phase.STOP_SIGN:
                intent = intent._replace(stop=math.inf)  # this driver only has to follow
            elif intent.stop < math.inf:
                queue = signal
            rows.append(_row(track, driver, intent, ahead))
            estimates.append(driver.estimate(track))
            ahead = track
        return Estimates(snapshot, tuple(reversed(estimates)), *self._rollout.roll(rows))
