"""Declared settings as ROS parameters."""

from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from dpc_ros.common.schema import Declaration, declarations

ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


def take_given(node: Node) -> dict[str, Any]:
    """What the node was started with. It was declared automatically, so that unknown keys can be refused."""
    given = {name: p.value for name, p in node.get_parameters_by_prefix("").items() if not name.startswith(ROS_OWN)}
    for name in given:
        node.undeclare_parameter(name)
    return given


def in_declared_types(node: Node, changes: list[Parameter]) -> list[Parameter]:
    """`ros2 param set` sends 2 as an integer and 2.0 as a double, whatever the parameter is."""

    def converted(change: Parameter) -> Parameter:
        wanted = type(node.get_parameter(change.name).value) if node.has_parameter(change.name) else None
        if wanted is float and type(change.value) is int:
            return Parameter(change.name, value=float(change.value))
        if wanted is int and type(change.value) is float and change.value.is_integer() and abs(change.value) < 2**53:
            return Parameter(change.name, value=int(change.value))
        return change

    return [converted(change) for change in changes]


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
    node.declare_parameters("", [entry for entry in entries if entry[1] is not None], ignore_override=True)
