"""Every setting of the controller, with the value that it has in the `default` profile."""

from dataclasses import dataclass

from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import declarations, number, option


@dataclass(frozen=True)
class Limits:
    speed_max: float = number(15.0, "m/s", 0.5, 60, "Speed limit, and the set speed on a free road")
    acceleration_max: float = number(3.0, "m/s2", 0.2, 10, "Largest command")
    acceleration_min: float = number(
        -5.0, "m/s2", -12, -1, "Hardest braking, which the vehicle must be able to deliver"
    )


@dataclass(frozen=True)
class Spacing:
    time_headway: float = number(2.0, "s", 0.3, 6, "The set gap is this times the speed, plus the standstill gap")
    standstill_gap: float = number(3.0, "m", 0.5, 20, "Set gap at rest, bumper to bumper")


@dataclass(frozen=True)
class Actuator:
    delay: float = number(0.2, "s", 0, 1, "From a snapshot until its command starts to act")
    lag: float = number(0.2, "s", 0, 1.5, "Time constant of the first-order response that follows")


@dataclass(frozen=True)
class Comfort:
    acceleration: float = number(1.2, "m/s2", 0.1, 10, "Acceleration toward the set speed")
    braking: float = number(2.5, "m/s2", 0.5, 12, "Hardest stop that counts as comfortable, at yellow or after a fault")
    jerk: float = number(2.0, "m/s3", 0.2, 20, "Jerk that the plan exceeds only to stay safe")


@dataclass(frozen=True)
class Mpc:
    problem: str = option("smooth", "The control problem and the rules around it", ("smooth", "paper"))
    horizon: int = number(50, "steps", 10, 500, "Length of the prediction and the plan, in steps of 0.1 s")
    gap_weight: float = number(0.02, "1/m2", 0.001, 1000, "Cost of missing the set gap")
    speed_weight: float = number(0.1, "s2/m2", 0, 1000, "Cost of differing from the speed ahead")
    acceleration_weight: float = number(1.0, "s4/m2", 0.001, 1000, "Cost of accelerating and braking")
    jerk_weight: float = number(0.3, "s6/m2", 0, 1000, "Cost of changing the command (smooth problem only)")


@dataclass(frozen=True)
class Prediction:
    model: str = option("adaptive", "How drivers are learnt and predicted", ("adaptive", "paper", "constant_speed"))
    forgetting: float = number(0.999, "", 0.9, 1, "Forgetting factor of the RLS filters; 1 forgets nothing")
    look_ahead: float = number(100.0, "m", 10, 1000, "A driver ignores a vehicle that is further ahead than this")
    initial_gamma1: float = number(0.67, "", -2, 2, "First guess of the gain on own speed (paper model only)")
    initial_gamma2: float = number(0.1, "1/s", -2, 2, "First guess of the gain on the gap (paper model only)")
    initial_gamma3: float = number(0.18, "", -2, 2, "First guess of the gain on the speed ahead (paper model only)")
    initial_covariance: float = number(0.01, "", 1e-9, 1000, "Doubt about that guess (paper model only)")


@dataclass(frozen=True)
class Tracking:
    filter: bool = option(True, "Smooth the reports and reject impossible jumps; otherwise take them as they are")
    silence: float = number(0.6, "s", 0.15, 10, "A vehicle not heard for this long is taken to have braked to a stop")
    ego_timeout: float = number(0.5, "s", 0.15, 5, "Stop when the vehicle's own state is older than this")


@dataclass(frozen=True)
class Light:
    yellow_duration: float = number(3.0, "s", 0, 10, "Length of a yellow whose timing is not broadcast")
    timeout: float = number(1.0, "s", 0.15, 10, "An older signal counts as unknown")
    stop_distance: float = number(1.5, "m", 1, 10, "How far short of the stop line to aim")
    glide: bool = option(True, "Ease off early for a coming green or a starting queue")


@dataclass(frozen=True)
class Guard:
    enabled: bool = option(True, "Check every plan against stopping distances")
    leader_braking: float = number(8.0, "m/s2", 1, 15, "Hardest braking expected of a vehicle ahead")
    min_gap: float = number(1.0, "m", 0, 10, "Gap that must remain after both have stopped")
    position_error: float = number(0.45, "m", 0, 10, "Largest error of a reported position")
    speed_error: float = number(0.2, "m/s", 0, 5, "Largest error of a reported speed")


@dataclass(frozen=True)
class Watchdog:
    plan_timeout: float = number(0.06, "s", 0.01, 0.09, "How long after a snapshot the gate waits for its plan")
    command_validity: float = number(0.3, "s", 0.2, 1, "How long a command may be applied")


@dataclass(frozen=True)
class Config:
    """All settings. Make one with `load_config`, which checks them."""

    limits: Limits
    spacing: Spacing
    actuator: Actuator
    comfort: Comfort
    mpc: Mpc
    prediction: Prediction
    tracking: Tracking
    light: Light
    guard: Guard
    watchdog: Watchdog

    def __post_init__(self) -> None:
        guarded_gap = self.guard.min_gap + self.guard.position_error
        if self.guard.enabled and self.spacing.standstill_gap < guarded_gap:
            raise InputError(
                f"spacing.standstill_gap must be at least guard.min_gap plus guard.position_error "
                f"({guarded_gap:g} m), not {self.spacing.standstill_gap:g}"
            )

    def as_dict(self) -> dict[str, bool | int | float | str]:
        """Each setting under its dotted name, as `load_config` takes them."""
        return {name: value for name, _, value in declarations(self)}
