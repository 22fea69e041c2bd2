"""`dpc run`, with every node on the /clock of a test."""

import dataclasses
import sys

from dpc_ros.cli import arguments
from dpc_ros.cli.main import main

whole_graph = arguments.whole_graph


def on_clock(spec):
    own = {"publish_clock": False} if spec.name == "traffic_sim" else {}
    return dataclasses.replace(spec, parameters={**spec.parameters, **own, "use_sim_time": True})


if __name__ == "__main__":
    arguments.whole_graph = lambda *given: list(map(on_clock, whole_graph(*given)))
    sys.exit(main(["run", *sys.argv[1:]]))
