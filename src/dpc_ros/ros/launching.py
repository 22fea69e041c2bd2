"""The graph's description as launch_ros actions. Only the launch files import this."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from dpc_ros.core.profiles import load_config, read_settings
from dpc_ros.core.settings import Config
from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import SWITCHES
from dpc_ros.ros import graph

Arguments = Mapping[str, str]
COMMON_ARGUMENTS = {
    "profile": ("", "default, paper, or a YAML file of settings"),
    "params_file": ("", "YAML file of settings, applied over the profile"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "record": ("", "Folder of a new bag that gets every topic"),
    "markers": ("false", "Also publish markers for RViz; config/dpc.rviz shows them"),
}


def switch(arguments: Arguments, name: str) -> bool:
    answers = {**SWITCHES, "1": True, "0": False}
    if arguments[name].lower() not in answers:
        raise InputError(f"{name} must be true or false, not {arguments[name]!r}")
    return answers[arguments[name].lower()]


def settings(arguments: Arguments) -> tuple[str, Config]:
    """The profile's name, and the settings."""
    base, values = read_settings(Path(arguments["params_file"])) if arguments["params_file"] else (None, {})
    profile = arguments["profile"] or base or "default"
    return profile, load_config(profile, values)


def _literal(value: object) -> object:
    """launch_ros reads plain text as YAML, which would turn a bag named 2024 into a number."""
    return ParameterValue(value, value_type=str) if isinstance(value, str) else value


def _action(spec: graph.NodeSpec, namespace: str) -> Node:
    return Node(
        package="dpc_ros",
        executable=spec.name,
        namespace=namespace,
        parameters=[{name: _literal(value) for name, value in spec.parameters.items()}],
        additional_env=graph.ENVIRONMENT,
        output="screen",
        respawn=not (spec.ends_run or spec.optional),
        respawn_delay=0.2,
        on_exit=Shutdown(reason=f"{spec.name} has ended") if spec.ends_run else None,
        sigterm_timeout="60",  # writing a long run's report takes a while
    )


def description(
    own_arguments: Mapping[str, tuple[str, str]], nodes: Callable[[Arguments], Iterable[graph.NodeSpec | Action]]
) -> LaunchDescription:
    """`own_arguments` gives each argument's default and description."""
    declared = {**COMMON_ARGUMENTS, **own_arguments}

    def start(context: LaunchContext) -> list[Action]:
        arguments = {name: context.launch_configurations[name] for name in declared}
        # No namespace leaves room for one that an including launch file has pushed.
        namespace = graph.check_namespace(arguments["namespace"]).lstrip("/")
        items = [*nodes(arguments), *graph.markers(switch(arguments, "markers"))]
        return [_action(item, namespace) if isinstance(item, graph.NodeSpec) else item for item in items]

    declarations = [DeclareLaunchArgument(name, default_value=d, description=t) for name, (d, t) in declared.items()]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])
