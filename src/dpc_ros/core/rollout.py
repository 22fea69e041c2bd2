"""Rolls one driver forward behind the predicted path of the vehicle ahead."""

import math
from collections.abc import Sequence
from itertools import pairwise

from dpc_ros.core.driver_model import RESPONSE_TIME, DriverModel
from dpc_ros.core.following_law import attention, stimuli
from dpc_ros.core.light_response import OPEN_GAP, Intent
from dpc_ros.core.stage_data import Track
from dpc_ros.core.types import PERIOD

Knot = tuple[float, float, float]  # a position, a speed, and the acceleration until the next knot

PERIODS_PER_KNOT = 3  # drivers are slow enough for it, and it takes a third of the time
STEP = PERIODS_PER_KNOT * PERIOD
FREE_RESPONSE_TIME = 2.0  # s over which an acceleration fades on a free road
START_TIME = 1.0  # s over which it builds up at green
HARDEST_BRAKING = 9.0  # m/s2
HARDEST_ACCELERATION = 3.0  # m/s2
SLOWING = -1.0  # m/s2 from which the vehicle ahead is taken to be coming to a stop
LEAST_GAP = 1.0  # m
LEAST_START = 0.2  # m/s2 that a driver must want, and m/s that the vehicle ahead must have, to end a standstill
BRAKING_ONSET = 1.3  # m/s2; a driver brakes fully for the line once a stop takes this much
FULL_EFFORT, GREATEST_EFFORT = 1.05, 4.0  # braking for the line, over the constant braking that would stop there


def roll(track: Track, driver: DriverModel, intent: Intent, ahead: Sequence[Knot], length_ahead: float) -> list[Knot]:
    """As many knots as `ahead` has. This loop is most of the prediction's time, so it avoids calls where it can."""
    position, speed, acceleration = track.position, track.speed, driver.acceleration
    stop, release, urge, goal_speed = intent
    gap_gain, speed_gain, acceleration_gain, danger_gain = driver.gains if driver.attention else (0.0, 0.0, 0.0, 0.0)
    standstill_gap, headway, eagerness = driver.standstill_gap, driver.headway, driver.eagerness
    freedom = 1.0 - driver.attention
    response_time = RESPONSE_TIME + freedom * ((START_TIME if urge else FREE_RESPONSE_TIME) - RESPONSE_TIME)
    response = 1.0 - math.exp(-STEP / response_time)
    need = _braking_to_stop(speed, stop - position)
    effort = min(max(-track.acceleration / need, 0.0), GREATEST_EFFORT) if need else 0.0
    lasting_braking = driver.lasting_braking(GREATEST_EFFORT * need)
    ceiling = -lasting_braking if lasting_braking else HARDEST_ACCELERATION
    least_gap = min(LEAST_GAP, (ahead[0][0] - length_ahead - position) / 2)  # a tailgater is not about to brake
    if speed == 0:
        acceleration = 0.0

    path: list[Knot] = []
    for (position_ahead, speed_ahead, acceleration_ahead), (next_ahead, next_speed_ahead, _) in pairwise(ahead):
        release -= STEP
        # The share of this step after the light lets go, so that the path does not jump as green draws nearer.
        released = 0.0 if release >= 0.0 else 1.0 if release <= -STEP else -release / STEP
        gap = position_ahead - length_ahead - position
        wanted, limit = 0.0, ceiling
        if urge and released and speed < goal_speed:
            wanted = urge * released * (1.0 - attention(gap, speed)) * (1.0 - speed / goal_speed)
        if gap < math.inf:
            gap = gap if gap > 0.0 else 0.0
            error, difference, lead, danger = stimuli(
                gap, standstill_gap + headway * speed, speed, speed_ahead, acceleration_ahead
            )
            pull = gap_gain * error + speed_gain * difference + acceleration_gain * lead + danger_gain * danger
            wanted += pull * eagerness if pull > 0.0 else pull
            if speed > speed_ahead or acceleration_ahead < SLOWING:
                safe = _safe_acceleration(gap - least_gap, speed, speed_ahead, acceleration_ahead)
                limit = safe if safe < limit else limit
        if speed == 0.0:
            # One that has only just stopped may close up; one that stands now needs a reason to move.
            has_reason = track.speed or speed_ahead > LEAST_START or (urge and gap > OPEN_GAP)
            if not has_reason or wanted < LEAST_START:
                acceleration = wanted = 0.0
        change = response * (wanted - acceleration)
        applied = acceleration + change / 2
        acceleration += change
        if released < 1.0 and stop < math.inf:
            effort, for_line = _brake_for_line(effort, speed, stop - position, applied)
            if for_line < applied:
                acceleration = applied = for_line + released * (applied - for_line)
        applied = limit if applied > limit else applied
        applied = -HARDEST_BRAKING if applied < -HARDEST_BRAKING else applied

        new_speed = speed + applied * STEP
        if new_speed > 0.0:
            new_position = position + (speed + new_speed) * (STEP / 2)
        else:
            new_position = position - speed * speed / (2 * applied) if speed else position
            new_speed = acceleration = 0.0
        if new_position > next_ahead - length_ahead:  # no braking was enough
            new_position, new_speed = max(next_ahead - length_ahead, position), min(new_speed, next_speed_ahead)
        path.append((position, speed, applied if speed or new_speed else 0.0))
        position, speed = new_position, new_speed
    path.append((position, speed, 0.0))
    return path


def _braking_to_stop(speed: float, distance: float) -> float:
    return speed * speed / (2 * distance if distance > 0.05 else 0.1)


def _safe_acceleration(room: float, speed: float, speed_ahead: float, acceleration_ahead: float) -> float:
    """No limit while little braking would avoid the vehicle ahead, and all that it takes once that is much."""
    need = _braking_to_stop(speed - speed_ahead, room) if speed > speed_ahead else 0.0
    if acceleration_ahead < SLOWING:
        need = max(need, _braking_to_stop(speed, room - speed_ahead * speed_ahead / (2 * acceleration_ahead)))
    return -need if need > HARDEST_ACCELERATION else HARDEST_ACCELERATION - 2 * need


def _brake_for_line(effort: float, speed: float, distance: float, otherwise: float) -> tuple[float, float]:
    """The new effort and its acceleration. Any constant effort of 1 or more ends at the stop, so a driver keeps it."""
    need = _braking_to_stop(speed, distance)
    due = min((need / BRAKING_ONSET) ** 3, FULL_EFFORT)
    if effort < due:
        effort += (due - effort) * min(STEP * (0.5 + need * need / 4), 1.0)
    still_free = otherwise * (1 - effort) if otherwise > 0.0 and effort < 1.0 and distance > LEAST_GAP else 0.0
    return effort, still_free - effort * need


def sample(path: Sequence[Knot], count: int) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The positions and speeds after 1 to `count` periods."""
    positions, speeds = [], []
    between = [periods * PERIOD for periods in range(1, PERIODS_PER_KNOT)]
    for (position, speed, acceleration), (next_position, next_speed, _) in pairwise(path):
        for time in between:
            new_speed = speed + acceleration * time
            new_position = position + (speed + new_speed) * time / 2
            reached = new_speed <= 0.0 or new_position > next_position
            positions.append(next_position if reached and speed else new_position)
            speeds.append(next_speed if reached else new_speed)
        positions.append(next_position)
        speeds.append(next_speed)
    return tuple(positions[:count]), tuple(speeds[:count])
