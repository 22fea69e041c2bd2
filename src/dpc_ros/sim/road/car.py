"""The forces on the simulated CAV. It shares nothing with the controller's model of it."""

import bisect
import math

from dpc_ros.sim.road.car_keys import Car, Terrain

GRAVITY = 9.81  # m/s2
CREEP_SPEED = 2.0  # m/s at which the idling engine no longer pushes
STANDING = 0.2  # m/s
LONGEST_TICK = 0.025  # s
MOST_TRIM = 3.0  # m/s2 that the car's own loop may add


class Ground:
    def __init__(self, terrain: Terrain) -> None:
        self._grade = terrain.grade
        self._profile = sorted((slope.position, slope.grade) for slope in terrain.profile)

    def grade(self, position: float) -> float:
        """In percent."""
        if not self._profile:
            return self._grade
        index = bisect.bisect_right(self._profile, (position, math.inf))
        (start, before), (end, after) = (
            self._profile[max(index - 1, 0)],
            self._profile[min(index, len(self._profile) - 1)],
        )
        return self._grade + before + ((after - before) * (position - start) / (end - start) if end > start else 0.0)


class Chassis:
    """Forces are per unit of mass. `effort` is the command after the lag: a drive if positive, and else a brake."""

    def __init__(self, car: Car, ground: Ground, lag: float, position: float, speed: float) -> None:
        self.car, self.ground, self.lag = car, ground, lag
        self.position, self.speed = position, speed
        self._trim = 0.0
        self.effort = self.steady_effort()
        if car.inner_loop and speed:
            self.effort, self._trim = 0.0, self.effort

    def steady_effort(self) -> float:
        """What keeps the present speed, or holds. A run starts with it, as a driver would hand the car over."""
        push, friction = self._forces(0.0)
        if self.speed == 0:
            return -1.1 * abs(push) / self.car.brake_gain
        return (friction - push) / (self.car.drive_gain if friction > push else self.car.brake_gain)

    def _forces(self, effort: float) -> tuple[float, float]:
        """What pushes forward, and the most that friction sets against any motion."""
        car, speed, grade = self.car, abs(self.speed), self.ground.grade(self.position)
        holding = effort < 0 and speed < STANDING  # then its own loop adds no drive
        effort += min(self._trim, 0.0) if holding else self._trim
        drive, brake = car.drive_gain * max(effort, 0.0), car.brake_gain * max(-effort, 0.0)
        if car.power and drive * speed > car.power:
            drive = car.power / speed
        drive += car.creep * max(1 - speed / CREEP_SPEED, 0.0)
        push = drive - GRAVITY * grade / math.hypot(100.0, grade) - car.drag * self.speed * speed
        return push, min(brake, car.grip or math.inf) + car.rolling

    def _acceleration(self, effort: float) -> float:
        push, friction = self._forces(effort)
        if self.speed == 0 and abs(push) <= friction:
            return 0.0
        return push - math.copysign(friction, self.speed or push)

    @property
    def acceleration(self) -> float:
        return self._acceleration(self.effort)

    def drive(self, command: float, duration: float) -> None:
        ticks = math.ceil(duration / LONGEST_TICK - 1e-6)
        for _ in range(ticks):
            self._tick(command, duration / ticks)

    def _tick(self, command: float, duration: float) -> None:
        left = math.exp(-duration / self.lag) if self.lag else 0.0
        mean_effort = command + (self.effort - command) * self.lag * (1 - left) / duration
        self.effort = command + (self.effort - command) * left
        acceleration = self._acceleration(mean_effort)
        speed = self.speed + acceleration * duration
        if speed * self.speed < 0:  # friction stops a car, and does not turn it round
            duration, speed = -self.speed / acceleration, 0.0
        self.position += (self.speed + speed) / 2 * duration
        self.speed = speed
        if self.car.inner_loop and speed:
            trim = self._trim + self.car.inner_loop * (mean_effort - acceleration) * duration
            self._trim = min(max(trim, -MOST_TRIM), MOST_TRIM)
