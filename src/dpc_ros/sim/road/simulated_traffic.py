"""A scenario's vehicles, moved by their drivers and their scripts."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass

from dpc_ros.core.motion import Motion, advance
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Signal
from dpc_ros.sim.road.drivers import Driver, View, draw_driver
from dpc_ros.sim.road.scenario import Hdv, Scenario
from dpc_ros.sim.road.traffic import Body, start_behind

LANE_WIDTH = 3.5  # m
WAVER_PERIOD = 5.0  # s


def _step_of(time: float) -> int:
    return round(time / PERIOD)


@dataclass(eq=False)
class _Car:
    body: Body
    plan: Hdv
    driver: Driver

    def scripted_acceleration(self, step: int) -> float | None:
        begun = [manoeuvre for manoeuvre in self.plan.script if _step_of(manoeuvre.time) <= step]
        if not begun:
            return None
        latest = max(begun, key=lambda manoeuvre: manoeuvre.time)
        if latest.until is not None and step >= _step_of(latest.until):
            return None
        if latest.speed == 0 and self.body.speed >= 0:
            return -latest.rate  # so that the stop takes its exact distance
        return min(max((latest.speed - self.body.speed) / PERIOD, -latest.rate), latest.rate)

    def move(self, step: int, view: View | None, signals: Sequence[Signal]) -> None:
        body = self.body
        driven = self.driver.acceleration(body.position, max(body.speed, 0.0), view, signals)
        scripted = self.scripted_acceleration(step - 1)
        acceleration = driven if scripted is None else scripted
        if body.speed < 0 or (scripted is not None and self._is_told_to_reverse(step - 1)):
            acceleration = min(-body.speed / PERIOD, 2.0) if scripted is None else scripted
            body.position += (body.speed + acceleration * PERIOD / 2) * PERIOD
            body.speed = round(body.speed + acceleration * PERIOD, 9)
        else:
            body.position, body.speed, _ = advance(Motion(body.position, body.speed, 0.0), acceleration, PERIOD, 0.0)

    def _is_told_to_reverse(self, step: int) -> bool:
        begun = (manoeuvre for manoeuvre in self.plan.script if _step_of(manoeuvre.time) <= step)
        return max(begun, key=lambda manoeuvre: manoeuvre.time).speed < 0

    def steer(self, time: float) -> None:
        if self.plan.lane_change:
            self.body.lateral = self._lateral(time)
            self.body.lateral_speed = (self._lateral(time + 1e-3) - self._lateral(time - 1e-3)) / 2e-3

    def _lateral(self, time: float) -> float:
        """Half a cosine from lane to lane, timed to touch ours at `enters` and to be clear of it at `leaves`."""
        plan = self.plan
        to_edge = math.acos(self.body.width / LANE_WIDTH) / math.pi  # the share of a change before it touches

        def done(since_start: float) -> float:
            return (1 - math.cos(math.pi * min(max(since_start, 0.0), 1.0))) / 2

        away = 1 - done((time - plan.enters) / plan.lane_change + to_edge) if plan.enters else 0.0
        if plan.leaves is not None:
            away = max(away, done((time - plan.leaves) / plan.lane_change + 1 - to_edge))
        return away * (LANE_WIDTH + plan.waver * math.sin(2 * math.pi * time / WAVER_PERIOD))


class SimulatedTraffic:
    def __init__(self, scenario: Scenario, config: Config) -> None:
        generator = random.Random(scenario.seed)
        self.duration = 60.0
        self.notes: list[str] = []
        self._waiting = [
            _Car(
                Body(number, str(number), plan.position or 0.0, plan.speed, plan.length, connected=plan.connected),
                plan,
                draw_driver(scenario.drivers, generator),
            )
            for number, plan in enumerate(scenario.vehicles, start=1)
        ]
        self._cars: list[_Car] = []
        self._beside = [car for car in self._waiting if car.plan.lane_change and _step_of(car.plan.enters) > 0]
        self.start = self._place_cav(scenario, config)
        for car in self._beside:
            self._place(car, self.start)
        self._change_lanes(0, self.start)

    def _place_cav(self, scenario: Scenario, config: Config) -> Motion:
        """Where the scenario says; else at its set gap behind the rearmost vehicle, or 200 m before the line."""
        present = [car for car in self._waiting if _step_of(car.plan.enters) == 0]
        placed = [car.body for car in present if car.plan.position is not None]
        rearmost = min(placed, key=lambda body: body.position, default=None)
        speed = scenario.cav.speed
        if speed is None:
            speed = rearmost.speed if rearmost else present[0].body.speed if present else config.limits.speed_max
        if scenario.cav.position is not None:
            return Motion(scenario.cav.position, speed, 0.0)
        if rearmost:
            return start_behind(rearmost, speed, config)
        return Motion(0.0 if scenario.light.stop_line is None else scenario.light.stop_line - 200.0, speed, 0.0)

    def bodies(self) -> Sequence[Body]:
        return [car.body for car in self._cars]

    def neighbours(self) -> Sequence[Body]:
        return [car.body for car in self._beside]

    def step(self, step: int, cav: Motion, signals: Sequence[Signal]) -> None:
        # Rearmost first, so that each driver sees the vehicle ahead before that has moved.
        for index, car in enumerate(self._cars):
            body, view = car.body, None
            if index + 1 < len(self._cars):
                ahead = self._cars[index + 1].body
                view = View(ahead.position - ahead.length - body.position, ahead.speed)
            car.move(step, view, signals)
        for car in self._beside:
            car.move(step, None, signals)
        self._change_lanes(step, cav)

    @staticmethod
    def _place(car: _Car, cav: Motion) -> None:
        if car.plan.gap is not None:
            car.body.position = cav.position + car.plan.gap + car.body.length

    def _change_lanes(self, step: int, cav: Motion) -> None:
        for car in [car for car in self._waiting if _step_of(car.plan.enters) <= step]:
            self._waiting.remove(car)
            if car in self._beside:
                self._beside.remove(car)
            else:
                self._place(car, cav)
            if car.body.position > cav.position:
                self._cars.append(car)
            else:
                self.notes.append(f"Vehicle {car.body.name} entered behind the CAV and was left out.")
        staying = [car for car in self._cars if car.plan.leaves is None or step < _step_of(car.plan.leaves)]
        self._beside += [car for car in self._cars if car.plan.lane_change and car not in staying]
        self._cars = sorted(staying, key=lambda car: car.body.position)
        for car in (*self._cars, *self._beside):
            car.steer(step * PERIOD)
