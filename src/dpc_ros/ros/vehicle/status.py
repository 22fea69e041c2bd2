"""The vehicle interface's state as a message, and the request that changes the set speed or the headway."""

from collections.abc import Mapping
from typing import Any

from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from dpc_ros import msg
from dpc_ros.common.errors import InputError
from dpc_ros.onboard.vehicle import cruise
from dpc_ros.onboard.vehicle.status import Status
from dpc_ros.ros.messages.stamps import header


def to_engagement(status: Status, now: float) -> msg.Engagement:
    output = {"acceleration": status.acceleration or 0.0, "speed": status.speed or 0.0}
    return msg.Engagement(header=header(now), has_output=status.acceleration is not None, **status._asdict() | output)


def from_engagement(message: msg.Engagement) -> Status:
    status = Status(*(getattr(message, name) for name in Status._fields))
    return status if message.has_output else status._replace(acceleration=None, speed=None)


def settings_request(changes: Mapping[str, Any], top_speed: float) -> tuple[Any, str]:
    """The request, and what to say if it is granted. Raises InputError for a change that a driver may not make."""
    if not (values := cruise.checked(changes, top_speed)):
        raise InputError("no setting is named")
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    said = ", ".join(f"{name} is now {value:g}" for name, value in values.items())
    return SetParametersAtomically.Request(parameters=parameters), said
