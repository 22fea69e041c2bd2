"""The settings that a driver may change while driving."""

from collections.abc import Mapping
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config

SET_SPEED, HEADWAY = "limits.speed_max", "spacing.time_headway"


def checked(changes: Mapping[str, Any], top_speed: float) -> dict[str, float]:
    """As numbers, or an InputError. `top_speed` is the set speed that the run was started with."""
    if unknown := sorted(changes.keys() - {SET_SPEED, HEADWAY}):
        raise InputError(f"only {SET_SPEED} and {HEADWAY} can be set while driving, not {unknown[0]!r}")
    settings = load_config("default", changes).as_dict()
    if SET_SPEED in changes and not float(settings[SET_SPEED]) <= top_speed:
        raise InputError(f"{SET_SPEED} cannot exceed {top_speed:g} m/s, with which the run was started")
    return {name: float(settings[name]) for name in changes}
