"""Three ways to drive the controller on a clip. Each gives arrays with one value for each step."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.schema import build
from dpc_ros.core.controller import Chain
from dpc_ros.core.motion import Motion
from dpc_ros.core.profiles import load_config
from dpc_ros.core.types import PERIOD, Detections, Ego
from dpc_ros.lab.evaluation.sensor_logs.clips import SENSOR_RANGE, Clip
from dpc_ros.results.columns import Floats
from dpc_ros.results.smoothing import smooth_slope
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.scenario import Scenario

SENSOR_DELAY = 0.1  # s
IDEAL_CAR = {"actuator": {"delay": 0.2, "lag": 0.2}}
START_BEHIND = 2.5  # s
LONGEST_DROPOUT, SHORTEST_STRETCH = 4.0, 10.0  # s without an object that ends a stretch, and that one must last
WATCHED, DRIVEN = 10.0, 5.0  # s before and after a hand-over
DRIVER_BRAKES = 1.0  # m/s2; less is coasting or a touch of the pedal
STEADY_FRAMES = 3

Settings = Mapping[str, Any] | None


@dataclass(frozen=True)
class Steps:
    """`measured_*` are of the nearest object in the newest frame, and `leader_*` of the first track; NaN if none."""

    time: Floats
    position: Floats
    speed: Floats
    acceleration: Floats
    command: Floats
    mode: NDArray[np.str_]
    manual: NDArray[np.bool_]
    shown: NDArray[np.bool_]  # the last three frames all showed an object
    measured_gap: Floats  # at the frame's stamp
    measured_speed: Floats
    leader_id: Floats
    leader_gap: Floats
    leader_speed: Floats
    recorded_position: Floats
    recorded_speed: Floats
    recorded_acceleration: Floats  # from the smoothed speed


class RecordedCar:
    """The recorded car at each step."""

    def __init__(self, clip: Clip) -> None:
        self.time = np.round(np.arange(math.floor(clip.time[-1] / PERIOD + 1e-6) + 1) * PERIOD, 6)
        self.speed = np.interp(self.time, clip.time, clip.speed)
        self.position = np.append(0.0, np.cumsum((self.speed[1:] + self.speed[:-1]) / 2 * PERIOD))
        self.acceleration = smooth_slope(self.time, self.speed)
        self._reported = np.interp(self.time, clip.time, clip.acceleration)

    def ego(self, step: int) -> Ego:
        reported = None if math.isnan(self._reported[step]) else self._reported.item(step)
        return Ego(self.time.item(step), self.position.item(step), self.speed.item(step), reported, manual=True)


def open_loop(clip: Clip, settings: Settings = None) -> Steps:
    """The recorded driver drives, and the controller only watches."""
    car = RecordedCar(clip)
    return _drive(clip, car, range(len(car.time)), None, 0.0, settings)


def closed_loop(clip: Clip, settings: Settings = None) -> list[Steps]:
    """The controller drives each stretch with a leader. Each object stays where the recorded car saw it.

    On a free road we would pass the recorded car, and the log does not say what was ahead of us there.
    """
    car = RecordedCar(clip)
    shown = np.array([step for step in range(len(car.time)) if _is_shown(clip, _arrived(clip, car, step), 1)], int)
    stretches = np.split(shown, np.flatnonzero(np.diff(shown) * PERIOD > LONGEST_DROPOUT) + 1)
    return [
        _drive(clip, car, range(steps[0], steps[-1] + 1), steps[0], START_BEHIND * car.speed.item(steps[0]), settings)
        for steps in stretches
        if len(steps) * PERIOD >= SHORTEST_STRETCH
    ]


def hand_overs(clip: Clip, settings: Settings = None) -> list[Steps]:
    """One every ten seconds, where the sensor shows an object and the driver does not brake in what follows."""
    car, watched, driven = RecordedCar(clip), round(WATCHED / PERIOD), round(DRIVEN / PERIOD)
    return [
        _drive(clip, car, range(step - watched, step + driven), step, 0.0, settings)
        for step in range(watched, len(car.time) - driven + 1, watched)
        if car.acceleration[step : step + driven].min() > -DRIVER_BRAKES and _is_shown(clip, _arrived(clip, car, step))
    ]


def _arrived(clip: Clip, car: RecordedCar, step: int) -> int:
    """How many frames have arrived by this step."""
    return int(np.searchsorted(clip.time, car.time[step] - SENSOR_DELAY + 1e-4))


def _is_shown(clip: Clip, arrived: int, frames: int = STEADY_FRAMES) -> bool:
    last = clip.frames[max(arrived - frames, 0) : arrived]
    return sum(bool(frame.objects) and frame.objects[0].gap <= SENSOR_RANGE for frame in last) == frames


def _seen_from(frame: Detections, behind: float) -> Detections:
    """The frame for a car that far behind the recorded one. A gap is negative if that car has passed the object."""
    moved = (dataclasses.replace(each, gap=each.gap + behind) for each in frame.objects)
    return dataclasses.replace(frame, objects=tuple(each for each in moved if each.gap <= SENSOR_RANGE))


def _drive(clip: Clip, car: RecordedCar, steps: range, engages: int | None, behind: float, settings: Settings) -> Steps:
    """At the step `engages`, our car takes over the recorded state, `behind` metres back.

    The speed limit is raised to the clip's highest speed, so that we can keep up.
    """
    set_speed = max(load_config().limits.speed_max, float(clip.speed.max()))
    config = load_config("default", {"limits.speed_max": set_speed, **(settings or {})})
    chain, cav, frame = Chain(config), None, Detections(0.0, SENSOR_RANGE)
    delivered = _arrived(clip, car, steps[0] - 1) if steps[0] else 0
    lag = np.full(len(car.time), behind)  # how far we were behind the recorded car at each step
    rows = []
    for step in steps:
        ego, now = car.ego(step), car.time.item(step)
        if step == engages:
            cav = Cav(Motion(ego.position - behind, ego.speed, 0.0), now, build(Scenario, IDEAL_CAR), config)
        if cav:
            cav.advance(now)
            ego = cav.report()
        lag[step] = car.position[step] - ego.position
        arrived, news = _arrived(clip, car, step), []
        if arrived > delivered:  # `Controller.step` takes one frame, so a faster sensor gives its newest
            delivered, frame = arrived, clip.frames[arrived - 1]
            frame = _seen_from(frame, float(np.interp(frame.stamp, car.time, lag)))
            news = [frame]
        estimates, command = chain.step(now, [ego], (), (), news)
        if cav:
            cav.apply(command, now)
        nearest, leader = next(iter(frame.objects), None), next(iter(estimates.snapshot.tracks), None)
        rows.append(
            (
                *(now, ego.position, ego.speed, (ego.acceleration or 0.0) if cav else car.acceleration[step]),
                *(command.acceleration, str(command.mode), ego.manual, _is_shown(clip, arrived)),
                nearest.gap if nearest else math.nan,
                nearest.speed if nearest and nearest.speed is not None else math.nan,
                *((float(leader.id), leader.rear - ego.position, leader.speed) if leader else [math.nan] * 3),
                *(car.position[step], car.speed[step], car.acceleration[step]),
            )
        )
    return Steps(*map(np.array, zip(*rows, strict=True)))
