"""The controller behind simulated or recorded drivers at a traffic light."""

import dataclasses

from launch import LaunchDescription

from dpc_ros.bags.paths import check_apart
from dpc_ros.files.schema import build, parse_value
from dpc_ros.results.outcome import DEFAULT_OUT
from dpc_ros.ros import graph, launching
from dpc_ros.simulator.options import RoadOptions, open_road

ARGUMENTS = {
    "scenario": ("", "Name of a shipped scenario, or path of a YAML file; by default intersection"),
    "use_sim_time": ("", "Run on /clock; by default as params_file says, or false"),
    "publish_clock": ("true", "With use_sim_time, the simulator publishes /clock"),
    "simulator": ("true", "false leaves traffic_sim out, for inputs from elsewhere"),
    "duration": ("0", "Length of the run in seconds; 0 takes the scenario's"),
    "out": ("", "Folder for the report and the trace; by default runs/latest"),
}


def nodes(arguments: launching.Arguments) -> list[graph.NodeSpec]:
    profile, config = launching.settings(arguments)
    use_sim_time = launching.switch(arguments, "use_sim_time")
    specs = graph.controller(config, use_sim_time)
    title = ""
    if launching.switch(arguments, "simulator"):
        chosen = {
            "scenario": arguments["scenario"],
            "duration": parse_value(arguments["duration"]),
            "out": arguments["out"],
            "label": profile,
            "status": True,
            "publish_clock": launching.switch(arguments, "publish_clock"),
        }
        options = build(RoadOptions, chosen)
        title = open_road(options, config).scenario.title  # a bad scenario stops the launch before any process starts
        check_apart(arguments["record"], options.out or DEFAULT_OUT)
        options = dataclasses.replace(options, out=launching.results_folder(arguments))
        specs.append(graph.simulator(options, config, use_sim_time, recorded=bool(arguments["record"])))
    return specs + graph.recorder(arguments["record"], use_sim_time, title, profile)


def generate_launch_description() -> LaunchDescription:
    return launching.description(ARGUMENTS, nodes)
