"""The forces on the simulated CAV. It shares nothing with the controller's model of it."""

import bisect
import math

from dpc_ros.sim.road.car_keys import Car, Terrain

GRAVITY = 9.81  # m/s2
CREEP_SPEED = 2.0  # m/s at which the idling engine no longer pushes
STANDING = 0.2  # m/s
LONGEST_TICK = 0.025  # s
MOST_TRIM = 3.0  # m/s2 that the car's own loop may add
GEAR_STEP = 0.85  # of the drive gain
SHIFT_TIME, SHIFT_DRIVE, SHIFT_BAND = (
    0.3,
    0.5,
    1.0,
)  # s, the share of the drive left in it, and m/s before shifting back
BITE = 0.05  # m/s2 of command over which a pedal's jump builds up
REGULATED_GRIP, SLIDING_GRIP = 0.9, 0.7  # of the tyres' best, with anti-lock and without
REGULATED_SLIP, MOST_SPIN = 0.1, 5.0  # share of the speed, and m/s
WHEEL_RESPONSE = 12.0  # how many times lighter the wheels are than the car


class Ground:
    def __init__(self, terrain: Terrain) -> None:
        self._grade = terrain.grade
        self.grip = GRAVITY * (terrain.friction or math.inf)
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
    """Forces are per unit of mass. `effort` is the command after the lag: a drive if positive, and else a brake.

    The brake acts by friction, so a car that brakes too little on a hill rolls back.
    """

    def __init__(self, car: Car, ground: Ground, lag: float, position: float, speed: float) -> None:
        self.car, self.ground, self.lag = car, ground, lag
        self.position, self.speed = position, speed
        self._trim = 0.0
        self._gear, self._shifting = min(int(speed / car.gear_span), car.gears - 1), 0.0
        self._unbuilt = 0.0  # of the effort, which a slow throttle has yet to give
        self._slip = 0.0  # the wheels' speed less the car's
        self.effort = self.steady_effort()
        if car.inner_loop and speed:
            self.effort, self._trim = 0.0, self.effort
        self._passed = self.effort  # the command after the limit on jerk

    @property
    def wheel_speed(self) -> float:
        return self.speed + self._slip

    @property
    def regulating(self) -> bool:
        return self.car.antilock and bool(self._slip)

    @property
    def _drive_gain(self) -> float:
        return self.car.drive_gain * GEAR_STEP**self._gear * (SHIFT_DRIVE if self._shifting > 0 else 1.0)

    def steady_effort(self) -> float:
        """What keeps the present speed, or holds. A run starts with it, as a driver would hand the car over."""
        push, friction = self._forces(0.0)
        if self.speed == 0:
            return -1.1 * abs(push) / self.car.brake_gain
        return (friction - push) / (self._drive_gain if friction > push else self.car.brake_gain)

    def steady_command(self) -> float:
        """What a person presses to keep the speed, through the pedal's dead travel and the car's own loop."""
        if self.car.inner_loop and self.speed:
            return 0.0
        effort, dead = self.steady_effort(), self.car.dead_travel
        return math.copysign(max(abs(effort) + dead, abs(effort) / (1 + abs(dead) / BITE)), effort)

    def _demand(self, effort: float) -> tuple[float, float]:
        """The drive and the braking that reach the wheels."""
        car, speed = self.car, abs(self.speed)
        holding = effort < 0 and speed < STANDING  # then its own loop adds no drive
        effort += min(self._trim, 0.0) if holding else self._trim
        pressed = max(abs(effort) - max(car.dead_travel, -abs(effort) * abs(car.dead_travel) / BITE), 0.0)
        drive = self._drive_gain * max(pressed - self._unbuilt, 0.0) if effort > 0 else 0.0
        if car.power and drive * speed > car.power:
            drive = car.power / speed
        return drive, min(car.brake_gain * pressed, car.grip or math.inf) if effort < 0 else 0.0

    def _forces(self, effort: float) -> tuple[float, float]:
        """What pushes forward, and the most that friction sets against any motion."""
        car, speed, grade = self.car, abs(self.speed), self.ground.grade(self.position)
        drive, brake = (min(force, self._grip) for force in self._demand(effort))
        drive += car.creep * max(1 - speed / CREEP_SPEED, 0.0)
        push = drive - GRAVITY * grade / math.hypot(100.0, grade) - car.drag * self.speed * speed
        return push, brake + car.rolling

    @property
    def _grip(self) -> float:
        return self.ground.grip * (1.0 if not self._slip else REGULATED_GRIP if self.car.antilock else SLIDING_GRIP)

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
        if self.car.jerk_limit:
            step = self.car.jerk_limit * duration
            command = self._passed = min(max(command, self._passed - step), self._passed + step)
        left, before = math.exp(-duration / self.lag) if self.lag else 0.0, max(self.effort, 0.0)
        mean_effort = command + (self.effort - command) * self.lag * (1 - left) / duration
        self.effort = command + (self.effort - command) * left
        if self.car.throttle_lag:
            unbuilt = max(self._unbuilt + max(self.effort, 0.0) - before, 0.0)
            self._unbuilt = unbuilt * math.exp(-duration / self.car.throttle_lag)
        acceleration = self._acceleration(mean_effort)
        speed = self.speed + acceleration * duration
        if speed * self.speed < 0:  # friction stops a car, and does not turn it round
            duration, speed = -self.speed / acceleration, 0.0
        self.position += (self.speed + speed) / 2 * duration
        self.speed = speed
        if self.car.inner_loop and speed and not self._slip:  # wound up in a slide, it would hold the car for good
            trim = self._trim + self.car.inner_loop * (mean_effort - acceleration) * duration
            self._trim = min(max(trim, -MOST_TRIM), MOST_TRIM)
        if self.car.gears > 1:
            self._shift(duration)
        if self.ground.grip < math.inf:
            self._turn_wheels(mean_effort, duration)

    def _shift(self, duration: float) -> None:
        span, self._shifting = self.car.gear_span, self._shifting - duration
        up = self._gear + 1 < self.car.gears and self.speed > span * (self._gear + 1)
        down = self._gear > 0 and self.speed < span * self._gear - SHIFT_BAND
        if up or down:
            self._gear, self._shifting = self._gear + up - down, SHIFT_TIME

    def _turn_wheels(self, effort: float, duration: float) -> None:
        """What the tyres cannot pass on to the road goes into the wheels."""
        drive, brake = self._demand(effort)
        side = math.copysign(1.0, self._slip or drive - brake)
        size = max(abs(self._slip) + WHEEL_RESPONSE * (side * (drive - brake) - self._grip) * duration, 0.0)
        speed = max(self.speed, 0.0)
        most = REGULATED_SLIP * speed if self.car.antilock else speed if side < 0 else MOST_SPIN
        self._slip = side * min(size, most)
