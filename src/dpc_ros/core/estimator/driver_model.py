"""What has been learnt of one driver."""

from dpc_ros.core.estimator.following_law import GAIN_UNCERTAINTIES, RESPONSE_TIME, USUAL_GAINS, attention, stimuli
from dpc_ros.core.estimator.linear_fit import LinearFit
from dpc_ros.core.estimator.rls import AnchoredRls
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD

MEMORY = 30.0  # s over which the usual headway and speed are averaged
HABIT_TIME = 3.0  # s over which the headway and the recent accelerations are averaged
USUAL_HEADWAY = 1.5  # s
USUAL_STANDSTILL_GAP = 2.0  # m
LONGEST_QUEUE_GAP = 10.0  # m
WALKING_SPEED = 2.0  # m/s, below which a gap says little about the headway
LEAST_GAINS = [0.2 * gain for gain in USUAL_GAINS]  # positive gains make a stable follower
GREATEST_GAINS = [4.0 * gain for gain in USUAL_GAINS]
USUAL_ERROR = 0.2  # m/s2; a sample that the model misses by more counts for less
IGNORED_PULL = 0.3  # m/s2; a driver who lets a stronger pull pass is at the speed that it wants
ROUGH = 0.075  # m/s2, the second difference at which a measured acceleration is half noise
BEYOND_NOISE = 1.5  # m/s2
OWN_BRAKING = 1.0  # m/s2; a driver who brakes harder while it is being left behind has a reason of its own


def share(elapsed: float, time_constant: float) -> float:
    """How far a first-order lag moves toward its input."""
    return elapsed / (elapsed + time_constant)


def _mean_share(elapsed: float, known_for: float) -> float:
    """For a plain mean at first, and a running one once it spans the memory."""
    return elapsed / (elapsed + (known_for + PERIOD if known_for < MEMORY else MEMORY))


class DriverModel:
    def __init__(self, forgetting: float) -> None:
        self._rls = AnchoredRls(USUAL_GAINS, [deviation**2 for deviation in GAIN_UNCERTAINTIES], forgetting)
        self.gains = list(USUAL_GAINS)
        self.linear = LinearFit(forgetting)
        self.headway = self.usual_headway = USUAL_HEADWAY
        self.usual_speed = self.trend = 0.0
        self._known_for = self._followed_for = self._habit_step = 0.0
        self.standstill_gap = USUAL_STANDSTILL_GAP
        self.attention = self.acceleration = 0.0
        self._id_ahead: int | None = None
        self._on_its_own = False
        self._felt = [0.0] * len(USUAL_GAINS)  # the stimuli after the driver's lag
        self.expected = 0.0  # the model's acceleration now
        self._mean_expected = self._mean_measured = 0.0
        self._measured = self._change = self._roughness = 0.0

    def observe(self, track: Track, ahead: Track | None, elapsed: float) -> None:
        self._habit_step = share(elapsed, HABIT_TIME)
        left_behind = ahead is not None and ahead.speed > track.speed and ahead.acceleration > -OWN_BRAKING / 2
        braking = track.acceleration < -OWN_BRAKING and self.expected > 0
        self._on_its_own = left_behind and (braking or (self._on_its_own and track.acceleration <= 0))
        if ahead is None or self._on_its_own:
            self._id_ahead = None
            self.attention = self.expected = self._mean_expected = self._mean_measured = 0.0
        else:
            self._learn_following(track, ahead, elapsed)
        self._weigh_acceleration(track.acceleration)
        self.trend += self._habit_step * (track.acceleration - self.trend)
        if not self._known_for:
            self.usual_speed = track.speed
        if track.speed > WALKING_SPEED:
            self.usual_speed += _mean_share(elapsed, self._known_for) * (track.speed - self.usual_speed)
            self._known_for += elapsed

    def _learn_following(self, track: Track, ahead: Track, elapsed: float) -> None:
        gap = max(ahead.rear - track.position, 0.0)
        familiar, self._id_ahead = ahead.id == self._id_ahead, ahead.id
        if not familiar:
            self.linear.interrupt()
        self.linear.observe(gap, track.speed, ahead.speed, elapsed)
        self._learn_spacing(gap, track.speed, ahead.speed, elapsed, familiar)
        self.attention = attention(gap, track.speed)
        wanted_gap = self.standstill_gap + self.headway * track.speed
        present = stimuli(gap, wanted_gap, track.speed, ahead.speed, ahead.acceleration)
        step = share(elapsed, RESPONSE_TIME)
        felt, expected = self._felt, 0.0
        for index, gain in enumerate(self.gains):
            felt[index] += step * (present[index] - felt[index])
            expected += gain * felt[index]
        self.expected = expected
        if track.speed > 0:  # at rest the brakes hide what the driver wants
            self._learn_gains(track.acceleration)
        self._mean_expected += self._habit_step * (expected - self._mean_expected)
        self._mean_measured += self._habit_step * (track.acceleration - self._mean_measured)

    def _weigh_acceleration(self, measured: float) -> None:
        """As far as a measurement can be noise, it gives way to the last value and to the model's."""
        change = measured - self._measured
        bend = min(abs(change - self._change), 0.5)  # the onset of a manoeuvre is not noise
        self._roughness += self._habit_step * (bend - self._roughness)
        self._measured, self._change = measured, change
        model_share = 0.2 + 0.8 * self.attention  # on a free road the model knows little
        held = self.acceleration + model_share * (self.expected - self.acceleration)
        noise = (self._roughness / ROUGH) ** 2
        noise_share = noise / (1 + noise + ((measured - held) / BEYOND_NOISE) ** 2)
        self.acceleration = measured + noise_share * (held - measured)

    def _learn_spacing(self, gap: float, speed: float, speed_ahead: float, elapsed: float, familiar: bool) -> None:
        if speed == speed_ahead == 0 and gap < LONGEST_QUEUE_GAP:
            self.standstill_gap += share(elapsed, RESPONSE_TIME) * (gap - self.standstill_gap)
        self.standstill_gap = min(self.standstill_gap, gap)
        spare = gap - self.standstill_gap
        if familiar:
            error = (spare - self.headway * speed) * speed / (speed**2 + WALKING_SPEED**2)
            self.headway += self._habit_step * error
        elif speed > WALKING_SPEED / 2:
            self.headway = spare / speed
        if not (familiar and self._followed_for):
            self.usual_headway, self._followed_for = self.headway, 0.0
        if speed > WALKING_SPEED:
            self._followed_for += elapsed
            self.usual_headway += _mean_share(elapsed, self._followed_for) * (self.headway - self.usual_headway)

    def _learn_gains(self, acceleration: float) -> None:
        miss = (acceleration - self.expected) / USUAL_ERROR
        self._rls.update(self._felt, acceleration, 1 + miss * miss)
        self.gains = list(map(min, map(max, self._rls.parameters, LEAST_GAINS), GREATEST_GAINS))

    @property
    def missed(self) -> float:
        """The recent acceleration that the law does not explain."""
        return self._mean_measured - self._mean_expected

    @property
    def eagerness(self) -> float:
        """The share of a pull forward that the driver follows."""
        shown = IGNORED_PULL**2 + (3 * self._mean_measured) ** 2
        return shown / (shown + max(self._mean_expected, 0.0) ** 2)
