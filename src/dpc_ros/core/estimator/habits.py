"""What drivers have in common: the constants of the prediction that are fitted to recordings.

The rollout takes them as columns, so a change needs no build. docs/prediction.md says how they are fitted.
"""

from typing import NamedTuple


class Habits(NamedTuple):
    gap_gain: float = 0.2  # the following law's gains, for a driver of whom nothing is learnt
    speed_gain: float = 0.6
    acceleration_gain: float = 0.4
    danger_gain: float = 0.4
    gap_trust: float = 1.0  # the share of each learnt difference from the usual driver that counts
    speed_trust: float = 1.0
    acceleration_trust: float = 1.0
    danger_trust: float = 1.0
    headway_return: float = 0.0  # the share of the way back to its usual headway that a driver wants
    free_return: float = 0.0  # 1/s, the pull toward its usual speed on a free road
    following_return: float = 0.0  # 1/s, the same close behind a vehicle
    free_trend: float = 0.0  # the share of the recent acceleration that lasts on a free road
    following_trend: float = 0.0  # the share of what the law has lately missed that lasts
    reluctance: float = 1.0  # how far a driver who has let a pull pass goes on doing so
    response_time: float = 0.7  # s over which the acceleration gives way to the law's
    free_response_time: float = 2.0  # s over which it fades on a free road
    free_braking_time: float = 2.0  # s, the same for braking
    start_time: float = 1.0  # s over which it builds up at green
    queue_urge: float = 0.0  # the share of the urge at green that is left close behind a vehicle
    braking_onset: float = 1.3  # m/s2; a driver brakes fully for the line once a stop takes this much
    start_delay: float = 0.5  # s from green until the first driver begins to respond
    start_acceleration: float = 2.0  # m/s2
    patience: float = 2.0  # s over which the expected start gives way to what the driver does
    town_speed: float = 14.0  # m/s that a driver who was held up heads for
    green_speed: float = 3.0  # m/s that any driver heads for at green

    def with_fixed_gains(self) -> "Habits":
        return self._replace(gap_trust=0.0, speed_trust=0.0, acceleration_trust=0.0, danger_trust=0.0)

    def without_learning(self) -> "Habits":
        """Only the last few seconds of a driver count."""
        return self.with_fixed_gains()._replace(headway_return=0.0, free_return=0.0, following_return=0.0)


HABITS = Habits()
AT_LIGHTS = ("start_delay", "start_acceleration", "patience", "town_speed", "green_speed")  # not the rollout's
IN_ROLLOUT = tuple(name for name in Habits._fields if name not in AT_LIGHTS)
