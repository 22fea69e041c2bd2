"""The profiles, and the loading of users' settings over them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build, flatten, setting_names, unknown_name
from dpc_ros.common.yaml_file import read_yaml
from dpc_ros.core.plugins import PLANNERS, PREDICTORS
from dpc_ros.core.settings import Config

# What a ROS 2 parameter file holds besides settings. Whoever starts the nodes reads these.
NODE_PARAMETERS = ("use_sim_time", "start_type_description_service", "qos_overrides.", "frames.", "realtime.")
STAGES = ("aggregator.", "estimator.", "mpc.", "gate.")
PROFILES: dict[str, dict[str, Any]] = {
    "default": {},
    # Every published number is stated, so that tuning the defaults cannot move this profile.
    "paper": {
        "limits": {"speed_max": 15.0, "acceleration_max": 3.0, "acceleration_min": -5.0},
        "spacing": {"time_headway": 2.0, "standstill_gap": 3.0},
        "actuator": {"delay": 0.0, "lag": 0.0, "learn": False},
        "mpc": {"problem": "paper", "horizon": 50, "gap_weight": 1.0, "speed_weight": 0.1, "acceleration_weight": 1.0},
        "prediction": {
            "model": "paper",
            "forgetting": 1.0,
            "look_ahead": 100.0,
            "initial_gamma1": 0.67,
            "initial_gamma2": 0.1,
            "initial_gamma3": 0.18,
            "initial_covariance": 0.01,
        },
        "tracking": {"filter": False, "fusion": False},
        "guard": {"enabled": False},
    },
}


def load_config(profile: str | os.PathLike[str] = "default", overrides: Mapping[str, Any] | None = None) -> Config:
    """The settings of a profile (`default`, `paper` or the path of a YAML file), with `overrides` over them.

    Raises InputError, a ValueError, for an unknown key or an impossible value.
    """
    changes = flatten(overrides or {})
    if str(profile) in PROFILES:
        config = stored_config(str(profile), changes)
        PREDICTORS.check(config.prediction.model)
        PLANNERS.check(config.mpc.problem)
        return config
    path = Path(profile)
    if not path.suffix and not path.exists():
        raise unknown_name("profile", str(profile), PROFILES)
    base, values = read_settings(path)
    return load_config(base or "default", {**values, **changes})


def stored_config(profile: str, settings: Mapping[str, Any]) -> Config:
    """The settings in a bag, a folder or a message, which can be read without the plug-ins that they name."""
    return build(Config, {**flatten(PROFILES[profile]), **settings})


def read_settings(path: Path) -> tuple[str | None, dict[str, Any]]:
    """The profile that a file builds on, if it names one, and its settings. It may be a ROS 2 parameter file."""
    document = read_yaml(path)
    try:
        if document is None:  # more likely lost than meant, and the defaults may be faster than what it held
            raise InputError("is empty")
        values = _without_node_names(flatten(document))
        base = values.pop("profile", None)
        if base is not None and str(base) not in PROFILES:
            raise unknown_name("profile", str(base), PROFILES)
        load_config(base or "default", values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return base, values


def _without_node_names(values: Mapping[str, Any]) -> dict[str, Any]:
    """All nodes must work from the same settings, so one given for any node holds for all."""
    merged: dict[str, Any] = {}
    settings = {"profile", *setting_names(Config)}
    for key, value in values.items():
        node, _, name = key.rpartition("ros__parameters.")
        is_dumped = f"{node}ros__parameters.start_type_description_service" in values
        if name.startswith(NODE_PARAMETERS) or (is_dumped and name not in settings and not node.endswith(STAGES)):
            continue  # not the controller's, like the simulator's own in its `ros2 param dump`
        if name in merged and merged[name] != value:
            raise InputError(f"{name} differs between nodes, which must all work from the same settings")
        merged[name] = value
    return merged
