"""What a fit says, in words and as a profile."""

import math
from collections.abc import Mapping
from typing import Any

import yaml

from dpc_ros.lab.calibration.fit import Fit

MARK = "Written by dpc calibrate"
TIME_ERROR, GAIN_ERROR = 0.05, 0.05  # s and share, beyond which a drive says too little
LEAST_UNCERTAINTY = 0.1  # of the gains, for a load or brakes that differ from that day's
FIRM_BRAKING = 3.0  # m/s2
POOR_FIT = 0.03  # m/s of misfit beyond the noise


def lacks(fit: Fit) -> list[str]:
    """What the drive should have had more of."""
    values, errors = fit.values, fit.errors
    enough = {
        "quick changes of the command, to tell delay from lag": max(errors.delay, errors.lag) <= TIME_ERROR,
        "accelerating": errors.drive_gain <= GAIN_ERROR * values.drive_gain,
        "braking": errors.brake_gain <= GAIN_ERROR * values.brake_gain,
    }
    return [what for what, met in enough.items() if not met]


def findings(fit: Fit) -> list[str]:
    labels = ("Delay", " s"), ("Lag", " s"), ("Drive gain", ""), ("Brake gain", "")
    lines = [
        f"{label}: {value:.2f} ± {error:.2f}{unit}" if error < 1 else f"{label}: unknown"
        for (label, unit), value, error in zip(labels, fit.values, fit.errors, strict=True)
    ]
    braking = f"Braking: {fit.hardest * fit.values.brake_gain:.1f} m/s² for a command of {-fit.hardest:.1f}"
    if fit.saturates:
        lines.append(f"{braking}, and no more for a harder one")
    else:
        lines.append(f"{braking}, the hardest in this drive")
    if fit.hardest < FIRM_BRAKING and not fit.saturates:
        lines.append("Note: the drive had no firm stop, so limits.acceleration_min is not checked.")
    if fit.misfit**2 - fit.noise**2 > POOR_FIT**2:
        lines.append("Note: the fit is poor. The vehicle may have a loop of its own, or have run at full power.")
    return lines


def profile_text(fit: Fit, earlier: Mapping[str, Any]) -> str:
    """`earlier` are the settings of the drive that differ from the default."""
    values, errors = fit.values, fit.errors
    uncertainty = max(
        LEAST_UNCERTAINTY, 2 * errors.drive_gain / values.drive_gain, 2 * errors.brake_gain / values.brake_gain
    )
    fitted = {
        f"actuator.{name}": round(value, 2) for name, value in (*values._asdict().items(), ("gain_error", uncertainty))
    }
    if fit.hardest >= FIRM_BRAKING or fit.saturates:  # count on no more than was seen
        fitted["limits.acceleration_min"] = -math.floor(min(fit.hardest, 12.0) * 10 + 0.5) / 10
    return f"# {MARK}.\n" + yaml.safe_dump({"profile": "default", **earlier, **fitted}, sort_keys=False)
