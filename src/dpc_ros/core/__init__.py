"""The controller, with no ROS and no clock. The names listed here are the package's public Python interface."""

from dpc_ros.common.errors import InputError
from dpc_ros.core.controller import Controller
from dpc_ros.core.plugins import register_planner, register_predictor
from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.types import Command, Detection, Detections, Ego, Mode, Phase, Signal, Vehicle, Zone

__all__ = [
    "Command",
    "Config",
    "Controller",
    "Detection",
    "Detections",
    "Ego",
    "InputError",
    "Mode",
    "Phase",
    "Signal",
    "Snapshot",
    "Vehicle",
    "Zone",
    "load_config",
    "register_planner",
    "register_predictor",
]
