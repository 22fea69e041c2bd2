"""The default prediction of one driver behind the vehicle ahead. docs/explanations/prediction.md has it in words."""

from math import inf

from casadi import SX, exp, fabs, fmax, fmin, if_else, logic_and, logic_not, logic_or

from dpc_ros.core.estimator.following_law import OPEN_GAP, USUAL_GAINS, attention, stimuli
from dpc_ros.core.estimator.population import IN_ROLLOUT
from dpc_ros.core.types import PERIOD
from rollouts.model import Driver, Knot, Model, clip

PERIODS_PER_KNOT = 3  # drivers are slow enough for it
STEP = PERIODS_PER_KNOT * PERIOD
HARDEST_BRAKING = 9.0  # m/s2
HARDEST_ACCELERATION = 3.0  # m/s2
HARD_BRAKING = 2.0  # m/s2 beyond the model's, from where braking is expected to last; fully so from 1 m/s2 more
SLOWING = -1.0  # m/s2 from which the vehicle ahead is taken to be coming to a stop
GREATEST_RETURN = 4.0  # m/s from its usual speed, beyond which a driver has a reason to be
RUN_UP_SPEED = 10.0  # m/s up to which a driver who is gathering speed goes on doing so
LEAST_GAP = 1.0  # m
LEAST_START = 0.2  # m/s2 that a driver must want, and m/s that the vehicle ahead must have, to end a standstill
FULL_EFFORT, GREATEST_EFFORT = 1.05, 4.0  # braking for the line, over the constant braking that would stop there


def _braking_to_stop(speed: SX, distance: SX) -> SX:
    return speed * speed / fmax(2 * distance, 0.1)


def _credited_acceleration(driver: Driver) -> SX:
    """The present acceleration, less the part of a large one that is soon over."""
    seen = driver.acceleration + driver.measured_share * (driver.measured - driver.acceleration)
    moving_off = logic_and(driver.urge, driver.release == 0)
    return seen / (1 + moving_off * driver.green_damping * fabs(seen))


def _start(driver: Driver, ahead: Knot) -> list[SX]:
    fading_time = if_else(driver.acceleration < 0, driver.free_braking_time, driver.free_response_time)
    free_time = if_else(driver.urge, driver.start_time, fading_time)
    response_time = free_time + driver.attention * (driver.response_time - free_time)
    response = 1 - exp(-STEP / response_time)
    need = _braking_to_stop(driver.speed, driver.stop - driver.position)
    effort = if_else(need, clip(-driver.measured / need, 0, GREATEST_EFFORT), 0)
    # Hard braking that nothing in sight explains has a cause that we cannot see, so it is taken to go on.
    unexplained = fmin(driver.expected, -GREATEST_EFFORT * need) - driver.measured
    lasting = driver.measured * clip(unexplained - HARD_BRAKING, 0, 1)
    ceiling = if_else(lasting, lasting, HARDEST_ACCELERATION)
    # A tailgater is not about to brake.
    least_gap = fmin(LEAST_GAP, (ahead.position - driver.length_ahead - driver.position) / 2)
    acceleration = if_else(driver.speed, _credited_acceleration(driver), 0)
    return [driver.position, driver.speed, acceleration, effort, driver.release, response, ceiling, least_gap]


def _gains(driver: Driver) -> list[SX]:
    common = driver.gap_gain, driver.speed_gain, driver.acceleration_gain, driver.danger_gain
    learnt = driver.learnt_gap, driver.learnt_speed, driver.learnt_acceleration, driver.learnt_danger
    each = zip(common, learnt, USUAL_GAINS, strict=True)
    return [gain * (1 + driver.trust * (own / usual - 1)) for gain, own, usual in each]


def _wanted(driver: Driver, gap: SX, speed: SX, ahead: Knot, released: SX) -> SX:
    """The driver's own way, its urge to move off at green, and the pull of the vehicle ahead."""
    heed = if_else(gap < inf, attention(gap, speed), 0)
    urge = driver.urge * released * (1 - heed) * (1 - speed / driver.goal_speed)
    headway = driver.headway + driver.headway_return * (driver.usual_headway - driver.headway)
    felt = stimuli(fmax(gap, 0), driver.standstill_gap + headway * speed, speed, ahead.speed, ahead.acceleration)
    pull = sum(gain * stimulus for gain, stimulus in zip(_gains(driver), felt, strict=True))
    pull += driver.opening_gain * fmax(felt[1], 0)
    reluctance = if_else(logic_or(driver.speed, ahead.speed > LEAST_START), driver.reluctance, 1)
    pull = if_else(pull > 0, pull * (1 - reluctance * (1 - driver.eagerness)), pull)
    to_usual = clip(driver.usual_speed - speed, -GREATEST_RETURN, GREATEST_RETURN)
    free = driver.free_return * to_usual + driver.free_trend * driver.trend
    following = driver.following_trend * driver.missed
    run_up = driver.run_up * fmax(_credited_acceleration(driver), 0) * fmax(1 - speed / RUN_UP_SPEED, 0)
    own = if_else(logic_and(driver.speed, speed), free + run_up + heed * (following - free - run_up), 0)
    urge = if_else(speed < driver.goal_speed, urge, 0)
    return own + urge + if_else(logic_and(driver.attention, gap < inf), pull, 0)


def _safe_acceleration(room: SX, speed: SX, ahead: Knot) -> SX:
    """No limit while little braking would avoid the vehicle ahead, and all that it takes once that is much."""
    closing, slowing = speed > ahead.speed, ahead.acceleration < SLOWING
    to_its_stop = room - ahead.speed * ahead.speed / (2 * ahead.acceleration)
    need = fmax(
        closing * _braking_to_stop(speed - ahead.speed, room), if_else(slowing, _braking_to_stop(speed, to_its_stop), 0)
    )
    return if_else(need > HARDEST_ACCELERATION, -need, HARDEST_ACCELERATION - 2 * need)


def _brake_for_line(onset: SX, effort: SX, speed: SX, distance: SX, otherwise: SX) -> tuple[SX, SX]:
    """The new effort and its acceleration. Any constant effort of 1 or more ends at the stop, so a driver keeps it."""
    need = _braking_to_stop(speed, distance)
    due = fmin((need / onset) ** 3, FULL_EFFORT)
    effort = effort + fmax(due - effort, 0) * fmin(STEP * (0.5 + need * need / 4), 1)
    still_free = (distance > LEAST_GAP) * fmax(otherwise, 0) * fmax(1 - effort, 0)
    return effort, still_free - effort * need


def _step(driver: Driver, state: list[SX], ahead: Knot, next_ahead: Knot) -> tuple[list[SX], SX]:
    position, speed, acceleration, effort, release, response, ceiling, least_gap = state
    release = release - STEP
    # The share of this step after the light lets go, so that the path does not jump as green draws nearer.
    released = clip(-release / STEP, 0, 1)
    gap = ahead.position - driver.length_ahead - position
    wanted = _wanted(driver, gap, speed, ahead, released)
    # One that has only just stopped may close up; one that stands now needs a reason to move.
    has_reason = logic_or(logic_or(driver.speed, ahead.speed > LEAST_START), logic_and(driver.urge, gap > OPEN_GAP))
    stays = logic_and(speed == 0, logic_or(logic_not(has_reason), wanted < LEAST_START))
    wanted, acceleration = if_else(stays, 0, wanted), if_else(stays, 0, acceleration)
    change = response * (wanted - acceleration)
    applied, acceleration = acceleration + change / 2, acceleration + change

    heeds_line = logic_and(released < 1, driver.stop < inf)
    new_effort, for_line = _brake_for_line(driver.braking_onset, effort, speed, driver.stop - position, applied)
    effort, brakes = if_else(heeds_line, new_effort, effort), logic_and(heeds_line, for_line < applied)
    applied = if_else(brakes, for_line + released * (applied - for_line), applied)
    acceleration = if_else(brakes, applied, acceleration)
    limit = fmin(ceiling, _safe_acceleration(fmax(gap, 0) - least_gap, speed, ahead))
    applied = clip(applied, -HARDEST_BRAKING, fmax(limit, -HARDEST_BRAKING))

    new_speed = speed + applied * STEP
    stops = new_speed <= 0
    travel = if_else(stops, if_else(speed, -speed * speed / (2 * applied), 0), (speed + new_speed) * (STEP / 2))
    new_speed, acceleration = if_else(stops, 0, new_speed), if_else(stops, 0, acceleration)
    rear = next_ahead.position - driver.length_ahead
    blocked = position + travel > rear  # no braking was enough
    position = if_else(blocked, fmax(rear, position), position + travel)
    new_speed = if_else(blocked, fmin(new_speed, next_ahead.speed), new_speed)
    state = [position, new_speed, acceleration, effort, release, response, ceiling, least_gap]
    return state, if_else(logic_or(speed, new_speed), applied, 0)


MODEL = Model(
    "adaptive",
    "position speed length_ahead measured acceleration expected attention eagerness standstill_gap headway "
    "usual_headway usual_speed trend missed learnt_gap learnt_speed learnt_acceleration learnt_danger "
    "stop release urge goal_speed " + " ".join(IN_ROLLOUT),
    PERIODS_PER_KNOT,
    _start,
    _step,
)
