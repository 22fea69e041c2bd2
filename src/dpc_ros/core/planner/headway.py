"""Whether the set gap can be reached."""

from dpc_ros.core.settings import Config
from dpc_ros.core.stopping import leader_braking
from dpc_ros.core.types import PERIOD

ALLOWANCE_TIME, ALLOWANCE = 0.15, 2.0  # s and m that the plan keeps outside the guard's distance


def headway_warning(config: Config) -> str | None:
    """What to tell a user whose set gap is shorter than the guard allows at the set speed, even on a perfect radio."""
    if not config.guard.enabled or config.mpc.problem == "paper":
        return None
    speed, guard, spacing = config.limits.speed_max, config.guard, config.spacing
    ours = speed * (PERIOD + config.actuator.delay + config.actuator.lag + ALLOWANCE_TIME)
    ours += speed**2 / (2 * -config.limits.acceleration_min)
    theirs = max(speed - guard.speed_error, 0.0) ** 2 / (2 * leader_braking(config))
    needed = ours - theirs + guard.min_gap + guard.position_error + ALLOWANCE * min(speed / 5, 1.0)
    shortest = (needed - spacing.standstill_gap) / speed
    if shortest <= spacing.time_headway + 0.05:
        return None
    return (
        f"spacing.time_headway of {spacing.time_headway:g} s cannot be reached at {speed:g} m/s: with these brakes and "
        f"this actuator the guard needs {shortest:.1f} s, and more when reports are late. The CAV keeps the longer gap."
    )
