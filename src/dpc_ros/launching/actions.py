"""The graph's description as launch_ros actions. Only the launch files import this."""

import atexit
import contextlib
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import SWITCHES
from dpc_ros.common.shipped import config_file
from dpc_ros.core import plugins
from dpc_ros.core.profiles import load_config, read_settings
from dpc_ros.core.settings import Config
from dpc_ros.results.folder import claimed_folder, read_run
from dpc_ros.results.outcome import DEFAULT_OUT, print_outcome
from dpc_ros.ros import graph
from dpc_ros.ros.node.node_options import NodeParameters

Arguments = Mapping[str, str]
Nodes = Callable[[Arguments], Iterable[graph.NodeSpec | Action]]
_CLAIMS = contextlib.ExitStack()  # on folders, for as long as the launch lasts
LOG_LEVELS = ("debug", "info", "warn", "error", "fatal")
COMMON_ARGUMENTS = {
    "profile": ("", "default, paper, or a YAML file of settings"),
    "params_file": ("", "YAML file of settings or ROS parameters, applied over the profile"),
    "plugins": ("", "Python files or modules, with commas between them, that register predictors and planners"),
    "namespace": ("", "Namespace of the nodes and their topics"),
    "record": ("", "Folder of a new bag that gets every topic"),
    "markers": ("false", "Also publish markers for RViz; config/dpc.rviz shows them"),
    "rviz": ("false", "Start RViz, with the markers"),
    "view": ("false", "Serve a live page, and print its address"),
    "view_port": ("0", "The live page's port; 0 takes any free one"),
    "log_level": ("info", ", ".join(LOG_LEVELS)),
    "network": ("true", "true leaves the reach of DDS to the ROS_* variables; false keeps it on this machine"),
    "priority": ("", "Real-time priority, 3 to 98, and locked memory"),
    "cores": ("", "Cores for the chain, as in 2,3 or 4-7"),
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


def results_folder(arguments: Arguments) -> str:
    """Checked now, so that no run is lost at its end. A launch that names none must start wherever it is called."""
    try:
        _CLAIMS.enter_context(claimed_folder(Path(arguments["out"] or DEFAULT_OUT)))
    except InputError as error:
        if arguments["out"]:
            raise
        elsewhere = tempfile.mkdtemp(prefix="dpc_run_")
        print(f"Note: {error}. The results go to {elsewhere}.")
        return elsewhere
    return arguments["out"] or DEFAULT_OUT


def _on_exit(spec: graph.NodeSpec) -> Callable[[Any, LaunchContext], list[Action]]:
    def ended(event: Any, context: LaunchContext) -> list[Action]:
        if event.returncode == 0 and (out := spec.parameters.get("out")):
            # At the very end, or the other nodes' last words would push it off the screen.
            atexit.register(print_outcome, read_run(Path(out)), Path(out))
        if context.is_shutdown or spec.optional:
            return []
        # An exception is the only way to give ros2 launch a failing status. 2 is bad input, which no restart mends.
        if event.returncode == 2 or (spec.ends_run and event.returncode):
            raise PlatformError(f"{spec.name} ended with status {event.returncode}")
        return [Shutdown(reason=f"{spec.name} has ended")] if spec.ends_run else []

    return ended


def _action(spec: graph.NodeSpec, namespace: str, arguments: Arguments) -> Node:
    return Node(
        package="dpc_ros",
        executable=spec.name,
        namespace=namespace,
        parameters=[{name: _literal(value) for name, value in spec.parameters.items()}],
        ros_arguments=["--log-level", arguments["log_level"].lower()],
        additional_env=graph.ENVIRONMENT | graph.environment(switch(arguments, "network")),
        output="screen",
        respawn=not (spec.ends_run or spec.optional),
        respawn_delay=0.2,
        on_exit=_on_exit(spec),
        sigterm_timeout="60",  # writing a long run's report takes a while
    )


def _rviz(namespace: str, frame: str, arguments: Arguments) -> list[Action]:
    if not switch(arguments, "rviz"):
        return []
    if not (program := shutil.which("rviz2")):
        raise PlatformError("rviz:=true needs rviz2, which is not installed; view:=true needs only a browser")
    command = [program, "-d", str(config_file("dpc.rviz")), *(["-f", frame] if frame else [])]
    if namespace:
        command += ["--ros-args", "-r", f"/markers:=/{namespace}/markers"]
    return [ExecuteProcess(cmd=command, output="log", additional_env=graph.environment(switch(arguments, "network")))]


def _actions(arguments: dict[str, str], nodes: Nodes) -> list[Action]:
    if arguments["log_level"].lower() not in LOG_LEVELS:
        raise InputError(f"log_level must be one of {', '.join(LOG_LEVELS)}, not {arguments['log_level']!r}")
    if not arguments["view_port"].isdecimal():
        raise InputError(f"view_port must be a whole number, not {arguments['view_port']!r}")
    plugins.load(source.strip() for source in arguments["plugins"].split(",") if source.strip())
    # No namespace leaves room for one that an including launch file has pushed.
    namespace = graph.check_namespace(arguments["namespace"]).lstrip("/")
    realtime = {f"realtime.{name}": arguments[name] for name in ("priority", "cores") if arguments[name]}
    given = NodeParameters.read([arguments["profile"], arguments["params_file"]], realtime)
    if arguments.get("use_sim_time") == "":
        arguments["use_sim_time"] = str(given.use_sim_time)
    rviz = _rviz(namespace, given.of("markers").get("frames.markers", ""), arguments)
    items = list(nodes(arguments))
    specs = [item for item in items if isinstance(item, graph.NodeSpec)]
    specs += graph.markers(switch(arguments, "markers") or bool(rviz))
    specs += graph.view(switch(arguments, "view"), int(arguments["view_port"]), specs)
    others = [item for item in items if not isinstance(item, graph.NodeSpec)]
    return [*(_action(spec, namespace, arguments) for spec in graph.with_parameters(specs, given)), *others, *rviz]


def description(own_arguments: Mapping[str, tuple[str, str]], nodes: Nodes) -> LaunchDescription:
    """`own_arguments` gives each argument's default and description."""
    declared = {**COMMON_ARGUMENTS, **own_arguments}

    def start(context: LaunchContext) -> list[Action]:
        return _actions({name: context.launch_configurations[name] for name in declared}, nodes)

    declarations = [DeclareLaunchArgument(name, default_value=d, description=t) for name, (d, t) in declared.items()]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])
