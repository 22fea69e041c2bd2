"""What a fit says, in words and as a profile."""

import math
from collections.abc import Mapping
from typing import Any

import yaml

from dpc_ros.lab.calibration.fit import Fit

MARK = "Written by dpc calibrate"
TIME_ERROR, GAIN_ERROR = 0.15, 0.15  # s and share, beyond which a drive says too little of the brakes
SURE_TIME = 0.05  # s that no drive can tell, since braked wheels slow down before the vehicle does
LEAST_UNCERTAINTY = 0.1  # of the brake gain, for other speeds, loads and days
OTHER_GEARS = 0.6  # share by which the drive gain may differ at speeds that the drive did not have
FIRM_BRAKING = 3.0  # m/s2
POOR_FIT = 0.03  # m/s of misfit beyond the noise
RECORD = "record the scenario `calibration` while engaged, with limits.speed_max at 8 or more"


def lacks(fit: Fit) -> list[str]:
    """What the drive should have had more of. Only the brakes must be well measured."""
    enough = {
        "quick changes of the command, to tell delay from lag": max(fit.errors.delay, fit.errors.lag) <= TIME_ERROR,
        "firm braking": fit.asked >= FIRM_BRAKING and fit.errors.brake_gain <= GAIN_ERROR * fit.values.brake_gain,
    }
    return [what for what, met in enough.items() if not met]


def advice(fit: Fit) -> str:
    """A drive that had its firm stops would fail in the same way if it were only repeated."""
    if fit.asked < FIRM_BRAKING:
        return f"{RECORD} and limits.acceleration_min at {-FIRM_BRAKING - 0.5:g} or harder"
    return (
        "it was told to brake firmly, but its speed does not show how it answered. If its wheels slip, use a dry road "
        "or a gentler limits.acceleration_min. If its speed is coarse or filtered, take that from the wheels. If it "
        "takes pedals, first make its tables with --pedals"
    )


def findings(fit: Fit) -> list[str]:
    values, errors, low, high = fit.values, fit.errors, fit.speeds.min(), fit.speeds.max()
    stated = (
        ("Delay", values.delay, max(errors.delay, SURE_TIME), " s"),
        ("Lag", values.lag, max(errors.lag, SURE_TIME), " s"),
        ("Brake gain", values.brake_gain, max(errors.brake_gain, LEAST_UNCERTAINTY * values.brake_gain), ""),
    )
    lines = [
        f"{label}: {value:.2f} ± {error:.2f}{unit}" if error < 1 else f"{label}: unknown"
        for label, value, error, unit in stated
    ]
    drive = f"about {values.drive_gain:.1f} from {low:.0f} to {high:.0f} m/s; elsewhere it may be {OTHER_GEARS:.0%} off"
    lines.append(f"Drive gain: {drive if _knows_drive(fit) else 'unknown'}")
    braking = f"Braking: {fit.hardest * values.brake_gain:.1f} m/s² for a command of {-fit.hardest:.1f}"
    if fit.saturates:
        lines.append(f"{braking}, and no more for harder ones, up to {-fit.asked:.1f}")
    else:
        lines.append(f"{braking}, the hardest that had time to act")
    if fit.misfit**2 - fit.noise**2 > POOR_FIT**2:
        lines.append("Note: the fit is poor in places, as with gears, full power or a loop of the vehicle's own.")
    return lines


def _knows_drive(fit: Fit) -> bool:
    return fit.errors.drive_gain < OTHER_GEARS * fit.values.drive_gain


def settings(fit: Fit) -> dict[str, float]:
    """They count on no more braking than was seen, and no sooner than is sure."""
    values, errors = fit.values, fit.errors
    fitted = {
        "delay": min(values.delay + max(errors.delay - SURE_TIME, 0.0), 1.0),
        "lag": values.lag,
        "drive_gain": min(max(values.drive_gain, 0.2), 3.0) if _knows_drive(fit) else 1.0,
        "brake_gain": min(max(values.brake_gain, 0.2), 3.0),
        "gain_error": max(LEAST_UNCERTAINTY, 2 * errors.brake_gain / values.brake_gain),
    }
    hardest = -math.floor(min(fit.hardest, 12.0) * 10 + 0.5) / 10
    return {f"actuator.{name}": round(value, 2) for name, value in fitted.items()} | {
        "limits.acceleration_min": hardest
    }


def profile_text(fitted: Mapping[str, float], earlier: Mapping[str, Any]) -> str:
    """`earlier` are the settings of the drive that differ from the default."""
    values = {"profile": "default", **earlier, **fitted, "actuator.drive_gain_error": OTHER_GEARS}
    return f"# {MARK}.\n" + yaml.safe_dump(values, sort_keys=False)
