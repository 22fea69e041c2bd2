"""The default prediction: learns each driver, and rolls the platoon forward from its front.

See docs/explanations/prediction.md.
"""

import math
from collections.abc import Sequence

from dpc_ros.core.estimator.driver_model import DriverModel
from dpc_ros.core.estimator.light_response import Intent, LightResponse, light_of
from dpc_ros.core.estimator.population import POPULATION, Population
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
        "usual_headway": driver.usual_headway,
        "usual_speed": driver.usual_speed,
        "trend": driver.trend,
        "missed": driver.missed,
        "learnt_gap": gap_gain,
        "learnt_speed": speed_gain,
        "learnt_acceleration": acceleration_gain,
        "learnt_danger": danger_gain,
        "stop": intent.stop,
        "release": intent.release,
        "urge": intent.urge,
        "goal_speed": intent.goal_speed,
    }


class AdaptivePrediction:
    def __init__(self, config: Config, population: Population = POPULATION) -> None:
        self.config, self._population = config, population
        self._drivers: dict[int, tuple[DriverModel, LightResponse]] = {}
        self._stamp: float | None = None
        self._rollout = Rollout("adaptive", config.mpc.horizon, **population._asdict())

    def predict(self, snapshot: Snapshot) -> Estimates:
        tracks = snapshot.tracks
        rows = self.learn(snapshot, tracks)
        drivers = tuple([DriverEstimate(track.id, self._drivers[track.id][0].linear.gamma) for track in tracks])
        return Estimates(snapshot, drivers, *self._rollout.roll(rows))

    def learn(self, snapshot: Snapshot, tracks: Sequence[Track]) -> list[dict[str, float]]:
        """Takes in one step, and gives the rollout's row for each driver from the front."""
        settings, now = self.config.prediction, snapshot.stamp
        elapsed = PERIOD if self._stamp is None else max(now - self._stamp, 0.0)
        known, self._drivers, self._stamp = self._drivers, {}, now
        ahead: Track | None = None
        rows, queue = [], None  # the light that a vehicle ahead stops for
        signals = snapshot.signals
        for track in reversed(tracks):
            heeded = ahead if ahead and ahead.rear - track.position <= settings.look_ahead else None
            driver, light = known.get(track.id) or (DriverModel(settings.forgetting), LightResponse(self._population))
            self._drivers[track.id] = driver, light
            driver.observe(track, heeded, elapsed)
            signal = light_of(track, signals) if len(signals) > 1 else snapshot.signal
            intent = light.intent(track, heeded, signal, now, elapsed)
            if heeded and signal and signal is queue and signal.phase is not Phase.STOP_SIGN:
                intent = intent._replace(stop=math.inf)  # this driver only has to follow
            elif intent.stop < math.inf:
                queue = signal
            rows.append(_row(track, driver, intent, ahead))
            ahead = track
        return rows
