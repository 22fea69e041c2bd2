"""How to drive: the gap, the comfort, the plan and the light."""

from dataclasses import dataclass

from dpc_ros.common.schema import number, option


@dataclass(frozen=True)
class Spacing:
    time_headway: float = number(2.0, "s", 0.3, 6, "The set gap is this times the speed, plus the standstill gap")
    standstill_gap: float = number(3.0, "m", 0.5, 20, "Set gap at rest, bumper to bumper")
    queue_headway: float = number(1.0, "s", 0.3, 6, "The headway for leaving a queue at a light, if it is the shorter")
    floor: bool = option(False, "Keep the set gap as a floor, as the paper does, and not as a gap to aim at")


@dataclass(frozen=True)
class Comfort:
    acceleration: float = number(1.2, "m/s2", 0.1, 10, "Acceleration toward the set speed")
    braking: float = number(2.5, "m/s2", 0.5, 12, "Hardest stop that counts as comfortable, at yellow or after a fault")
    jerk: float = number(2.0, "m/s3", 0.2, 20, "Jerk that the plan exceeds only to stay safe")
    economy: float = number(0.5, "", 0, 1, "Energy against time: 0 never coasts, and 1 coasts longest before slowing")


@dataclass(frozen=True)
class Mpc:
    problem: str = option("smooth", "The control problem and the rules around it", ("smooth", "paper"), extensible=True)
    horizon: int = number(50, "steps", 10, 500, "Length of the prediction and the plan, in steps of 0.1 s")
    gap_weight: float = number(0.02, "1/m2", 0.001, 1000, "Cost of missing the set gap")
    speed_weight: float = number(0.1, "s2/m2", 0, 1000, "Cost of differing from the speed ahead")
    acceleration_weight: float = number(1.0, "s4/m2", 0.001, 1000, "Cost of accelerating and braking")
    jerk_weight: float = number(0.3, "s6/m2", 0, 1000, "Cost of changing the command (smooth problem only)")


@dataclass(frozen=True)
class Light:
    yellow_duration: float = number(3.0, "s", 0, 10, "Length of a yellow whose timing is not broadcast")
    timeout: float = number(1.5, "s", 0.15, 10, "An older signal counts as unknown, unless it guarantees a green")
    stop_distance: float = number(1.5, "m", 1, 10, "How far short of the stop line to aim")
    glide: bool = option(True, "Ease off early for a coming green or a starting queue")
    junction_depth: float = number(20.0, "m", 0, 200, "Length to keep clear past a stop line that has no zone")
