"""What a scenario says of the CAV itself, and of the ground under it."""

from dataclasses import dataclass

from dpc_ros.common.schema import REQUIRED, number, option


@dataclass(frozen=True)
class TrueActuator:
    delay: float | None = number(None, "s", 0, 1, "By default the controller's actuator.delay")
    lag: float | None = number(None, "s", 0, 1.5, "By default the controller's actuator.lag")


@dataclass(frozen=True)
class Car:
    """The defaults are an ideal vehicle, which does exactly as it is told."""

    drive_gain: float = number(1.0, "", 0.2, 3, "Delivered over commanded acceleration")
    brake_gain: float = number(1.0, "", 0.05, 3, "Delivered over commanded braking, which is by friction")
    rolling: float = number(0.0, "m/s2", 0, 2, "Rolling resistance; about 0.1 for a car")
    drag: float = number(0.0, "1/m", 0, 0.01, "Air drag over the squared speed; about 0.0003 for a car")
    power: float | None = number(None, "W/kg", 1, 1000, "Most power at the wheels; about 50 for a car")
    creep: float = number(0.0, "m/s2", 0, 2, "Push of the idling engine at rest, fading out by 2 m/s")
    grip: float | None = number(None, "m/s2", 0.1, 15, "Most that the brakes deliver, moving or holding")
    gears: int = number(
        1, "", 1, 10, "Each gear has 15% less drive gain than the one below, and a shift cuts the drive"
    )
    gear_span: float = number(7.0, "m/s", 2, 30, "Range of speed in each gear")
    throttle_lag: float = number(0.0, "s", 0, 2, "Time constant by which the drive builds up later than the brakes")
    dead_travel: float = number(0.0, "m/s2", -2, 2, "Command that a pedal swallows; if negative, its jump at a touch")
    antilock: bool = option(
        True, "Whether anti-lock and traction control act, and say so; otherwise wheels lock or spin"
    )
    jerk_limit: float | None = number(None, "m/s3", 0.1, 100, "Limit on the change of the command, on its way")
    inner_loop: float = number(0.0, "1/s", 0, 10, "Integral gain of the car's own loop on acceleration")
    speed_noise: float = number(0.0, "m/s", 0, 1, "Standard deviation of its measured speed")
    speed_step: float = number(0.0, "m/s", 0, 1, "Resolution of its measured speed")
    reports_acceleration: bool = option(True, "Whether its state includes the acceleration")


@dataclass(frozen=True)
class Slope:
    position: float = number(REQUIRED, "m", -1e6, 1e6, "Place along the road")
    grade: float = number(REQUIRED, "%", -40, 40, "Grade there, uphill positive")


@dataclass(frozen=True)
class Terrain:
    grade: float = number(0.0, "%", -40, 40, "Grade of the whole road, uphill positive")
    friction: float | None = number(
        None, "", 0.02, 2, "Of the tyres: 0.9 dry, 0.5 wet, 0.25 on snow; by default no limit"
    )
    profile: tuple[Slope, ...] = option((), "Added to that: a grade that changes linearly from one place to the next")
