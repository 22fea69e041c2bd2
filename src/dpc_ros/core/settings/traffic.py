"""What is believed of the other vehicles."""

from dataclasses import dataclass

from dpc_ros.common.schema import number, option


@dataclass(frozen=True)
class Prediction:
    model: str = option(
        "adaptive",
        "How drivers are learnt and predicted",
        ("adaptive", "paper", "constant_speed", "no_learning"),
        extensible=True,
    )
    forgetting: float = number(0.999, "", 0.9, 1, "Forgetting factor of the RLS filters; 1 forgets nothing")
    look_ahead: float = number(100.0, "m", 10, 1000, "A driver ignores a vehicle that is further ahead than this")
    initial_gamma1: float = number(0.67, "", -2, 2, "First guess of the gain on own speed (paper model only)")
    initial_gamma2: float = number(0.1, "1/s", -2, 2, "First guess of the gain on the gap (paper model only)")
    initial_gamma3: float = number(0.18, "", -2, 2, "First guess of the gain on the speed ahead (paper model only)")
    initial_covariance: float = number(0.01, "", 1e-9, 1000, "Variance of that guess (paper model only)")


@dataclass(frozen=True)
class Tracking:
    filter: bool = option(True, "Smooth the reports and reject impossible jumps; otherwise take them as they are")
    fusion: bool = option(True, "Join the sensor, duplicates and the next lane; otherwise each id is one vehicle")
    confirm: bool = option(
        True, "Believe a new object only at the second sensor frame; off if the sensor confirms its own"
    )
    silence: float = number(0.6, "s", 0.15, 10, "A vehicle not heard for this long is taken to have braked to a stop")
    sure_range: float = number(100.0, "m", 10, 10000, "Beyond this, a silent vehicle may just be out of radio range")
    lane_width: float = number(3.5, "m", 2, 6, "For predicting who enters the lane and who leaves it")
    ego_timeout: float = number(0.5, "s", 0.15, 5, "Stop when the vehicle's own state is older than this")


@dataclass(frozen=True)
class Guard:
    enabled: bool = option(True, "Check every plan against stopping distances")
    leader_braking: float = number(8.0, "m/s2", 1, 15, "Hardest braking expected of a vehicle ahead")
    min_gap: float = number(1.0, "m", 0, 10, "Gap that must remain after both have stopped")
    position_error: float = number(0.45, "m", 0, 10, "Largest error of a reported position")
    speed_error: float = number(0.2, "m/s", 0, 5, "Largest error of a reported speed")
    cut_in: str = option("moderate", "Braking expected until the safe distance is won", ("moderate", "strict"))
    within_sight: bool = option(True, "Keep to a speed from which we can stop within the forward sensor's range")
    cut_in_braking: float = number(1.5, "m/s2", 0.5, 15, "Moderate braking, beyond what that vehicle is seen to do")
