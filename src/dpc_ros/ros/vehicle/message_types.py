"""Message types by name. Those of other stacks are optional, so they are looked for only when a file asks for them."""

import importlib
from typing import Any

from dpc_ros.common.errors import PlatformError
from dpc_ros.onboard.v2x import camera
from dpc_ros.onboard.vehicle.object_formats import FORMATS
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.stacks import CONTROL_MODE, DIALECTS


def message_type(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        advice = f"build dpc_ros with colcon, and source the workspace that holds {package} (see docs/guides/stacks.md)"
        raise PlatformError(f"{type_name} is not installed; {advice}") from None


def require_types(options: VehicleOptions) -> None:
    if options.stack.kind in DIALECTS:
        message_type(DIALECTS[options.stack.kind].type_name)
    if options.stack.control_mode:
        message_type(CONTROL_MODE)
    if options.objects.topic:
        message_type(FORMATS[options.objects.type].type_name)
    if options.lights.topic:
        message_type(camera.TYPES[options.lights.type])
