"""The baseline that shows what is gained by hearing the vehicles beyond the leader."""

from dpc_ros.core import Config, Controller, Snapshot
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.core.stage_data import Estimates


class _ShortSighted(Estimator):
    def estimate(self, snapshot: Snapshot) -> Estimates:
        in_lane = next(
            (index for index, track in enumerate(snapshot.tracks) if not track.entering), len(snapshot.tracks)
        )
        return super().estimate(snapshot._replace(tracks=snapshot.tracks[: in_lane + 1]))


class LeaderOnly(Controller):
    """The prediction and the plan know of no vehicle beyond the leader. The guard still hears them all."""

    def __init__(self, config: Config) -> None:
        super().__init__(config)
        self._chain.estimator = _ShortSighted(config)
