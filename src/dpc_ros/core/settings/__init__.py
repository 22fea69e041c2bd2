"""Every setting of the controller, with the value that it has in the `default` profile."""

from dataclasses import dataclass

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import declarations
from dpc_ros.core.settings.driving import Comfort, Light, Mpc, Spacing
from dpc_ros.core.settings.traffic import Guard, Prediction, Tracking
from dpc_ros.core.settings.vehicle import Actuator, Limits, Watchdog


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
