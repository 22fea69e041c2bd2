"""The default prediction: learns each driver, and rolls the platoon forward from its front. See docs/prediction.md."""

import math
from collections.abc import Sequence

from dpc_ros.core.driver_model import DriverModel
from dpc_ros.core.light_response import LightResponse
from dpc_ros.core.rollout import PERIODS_PER_KNOT, Knot, roll, sample
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Snapshot, Track
from dpc_ros.core.types import PERIOD


class AdaptivePrediction:
    def __init__(self, config: Config) -> None:
        self.config = config
        self._drivers: dict[int, tuple[DriverModel, LightResponse]] = {}
        self._stamp: float | None = None
        self._free_road: list[Knot] = [(math.inf, 0.0, 0.0)] * (math.ceil(config.mpc.horizon / PERIODS_PER_KNOT) + 1)

    def predict(self, snapshot: Snapshot, tracks: Sequence[Track]) -> Estimates:
        settings, now = self.config.prediction, snapshot.stamp
        elapsed = PERIOD if self._stamp is None else max(now - self._stamp, 0.0)
        known, self._drivers, self._stamp = self._drivers, {}, now
        estimates: list[DriverEstimate] = []
        ahead: Track | None = None
        path, queue = self._free_road, False
        for track in reversed(tracks):
            heeded = ahead if ahead and ahead.rear - track.position <= settings.look_ahead else None
            driver, light = known.get(track.id) or (DriverModel(settings.forgetting), LightResponse())
            self._drivers[track.id] = driver, light
            driver.observe(track, heeded, elapsed)
            intent = light.intent(track, heeded, snapshot.signal, now, elapsed)
            if queue and heeded:  # the vehicle ahead stops for the line, so this driver only has to follow it
                intent = intent._replace(stop=math.inf)
            queue = queue or intent.stop < math.inf
            path = roll(track, driver, intent, path, ahead.length if ahead else 0.0)
            estimates.append(driver.estimate(track))
            ahead = track
        return Estimates(snapshot, tuple(reversed(estimates)), *sample(path, self.config.mpc.horizon))
