"""The controller behind simulated or recorded drivers at a traffic light."""

import dataclasses

from launch import LaunchDescription

from dpc_ros.common.schema import build, parse_value
from dpc_ros.lab.bags.paths import check_apart
from dpc_ros.launching import actions, sources
from dpc_ros.results.outcome import DEFAULT_OUT
from dpc_ros.ros import graph
from dpc_ros.sim.options import RoadOptions, open_road

ARGUMENTS = {
    "scenario": ("", "Name of a shipped scenario, or path of a YAML file; by default intersection"),
    "use_sim_time": ("", "Run on /clock; by default as params_file says, or false"),
    "publish_clock": ("true", "With use_sim_time, the simulator publishes /clock"),
    "simulator": ("true", "false leaves traffic_sim out, for inputs from elsewhere"),
    "duration": ("0", "Length of the run in seconds; 0 takes the scenario's"),
    "out": ("", "Folder for the report and the trace; by default runs/latest"),
}


def nodes(arguments: actions.Arguments) -> list[graph.NodeSpec]:
    profile, config = actions.settings(arguments)
    use_sim_time = actions.switch(arguments, "use_sim_time")
    specs = graph.controller(config, use_sim_time)
    title = ""
    if actions.switch(arguments, "simulator"):
        chosen = {
            "scenario": arguments["scenario"],
            "duration": parse_value(arguments["duration"]),
            "out": arguments["out"],
            "label": profile,
            "status": True,
            "publish_clock": actions.switch(arguments, "publish_clock"),
        }
        options = build(RoadOptions, chosen)
        title = open_road(options, config).scenario.title  # a bad scenario stops the launch before any process starts
        check_apart(arguments["record"], options.out or DEFAULT_OUT)
        options = dataclasses.replace(options, out=actions.results_folder(arguments))
        specs.append(sources.simulator(options, config, use_sim_time, recorded=bool(arguments["record"])))
    return specs + sources.recorder(arguments["record"], use_sim_time, title, profile)


def generate_launch_description() -> LaunchDescription:
    return actions.description(ARGUMENTS, nodes)
