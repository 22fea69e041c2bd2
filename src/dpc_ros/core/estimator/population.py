"""What drivers have in common: the constants of the prediction that are fitted to recordings.

The rollout takes them as columns, so a change needs no build. docs/explanations/prediction.md says how they are fitted.
"""

from typing import NamedTuple


class Population(NamedTuple):
    gap_gain: float = 0.217  # the following law's gains, for a driver of whom nothing is learnt
    speed_gain: float = 0.565
    acceleration_gain: float = 0.405
    danger_gain: float = 0.364
    trust: float = 0.913  # the share of each learnt difference from the usual driver that counts
    headway_return: float = 0.166  # the share of the way back to its usual headway that a driver wants
    free_return: float = 0.025  # 1/s, the pull toward its usual speed on a free road
    free_trend: float = 0.218  # the share of the recent acceleration that lasts on a free road
    following_trend: float = 0.406  # the share of what the law has lately missed that lasts
    opening_gain: float = 0.077  # 1/s more on the speed difference while the vehicle ahead is the faster
    run_up: float = 0.749  # the share of an acceleration from rest that lasts, and less of it at speed
    measured_share: float = 0.4  # how much comes back of a measured acceleration that was set aside as noise
    green_damping: float = 0.443  # s2/m; while moving off at green, an acceleration a counts as a / (1 + this |a|)
    reluctance: float = 0.53  # how far a driver who has let a pull pass goes on doing so
    response_time: float = 0.722  # s over which the acceleration gives way to the law's
    free_response_time: float = 1.673  # s over which it fades on a free road
    free_braking_time: float = 2.2  # s, the same for braking
    start_time: float = 0.339  # s over which it builds up at green
    braking_onset: float = 1.212  # m/s2; a driver brakes fully for the line once a stop takes this much
    start_delay: float = 0.555  # s from green until the first driver begins to respond
    start_acceleration: float = 1.968  # m/s2
    patience: float = 3.487  # s over which the expected start gives way to what the driver does
    town_speed: float = 9.48  # m/s that a driver who was held up heads for

    def with_fixed_gains(self) -> "Population":
        return self._replace(trust=0.0)

    def without_learning(self) -> "Population":
        """Only the last few seconds of a driver count."""
        return self.with_fixed_gains()._replace(headway_return=0.0, free_return=0.0)


POPULATION = Population()
AT_LIGHTS = ("start_delay", "start_acceleration", "patience", "town_speed")  # not the rollout's
IN_ROLLOUT = tuple(name for name in Population._fields if name not in AT_LIGHTS)
