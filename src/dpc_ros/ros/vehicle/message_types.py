"""Message types by name. Those of other stacks are optional, so they are looked for only when a file asks for them."""

import importlib
from typing import Any

from dpc_ros.common.errors import PlatformError
from dpc_ros.onboard.vehicle.objects import objects_type
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.stacks import CONTROL_MODE, DIALECTS


def message_type(type_name: str) -> Any:
    package, _, name = type_name.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.msg"), name)
    except (ImportError, AttributeError):
        raise PlatformError(f"{type_name} is not installed; source the workspace that holds {package}") from None


def require_types(options: VehicleOptions) -> None:
    if options.stack.kind in DIALECTS:
        message_type(DIALECTS[options.stack.kind].type_name)
    if options.stack.control_mode:
        message_type(CONTROL_MODE)
    if options.objects.topic:
        message_type(objects_type(options))
