"""Declared settings as ROS parameters."""

from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from dpc_ros.files.schema import Declaration, declarations

ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def take_given(node: Node) -> dict[str, Any]:
    """What the node was started with. It was declared automatically, so that unknown keys can be refused."""
    given = {name: p.value for name, p in node.get_parameters_by_prefix("").items() if not name.startswith(ROS_OWN)}
    for name in given:
        node.undeclare_parameter(name)
    return given


def describe(declaration: Declaration, value: Any, read_only: bool) -> ParameterDescriptor:
    unit = f" [{declaration.unit}]" if declaration.unit else ""
    descriptor = ParameterDescriptor(
        description=declaration.description + unit, additional_constraints=declaration.allowed, read_only=read_only
    )
    low, high = declaration.low, declaration.high
    if low is not None and high is not None:
        if isinstance(value, int):
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high), step=1)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return descriptor


def declare(node: Node, section: Any, read_only: bool = True) -> None:
    entries = [(name, value, describe(declared, value, read_only)) for name, declared, value in declarations(section)]
    node.declare_parameters("", entries, ignore_override=True)
