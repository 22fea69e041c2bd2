"""The road and the controller on two hosts, with a late link that is cut for 5 s. Run by `make test-two-hosts`."""

import csv
import sys

import pytest

import live
from hosts import ADDRESSES

pytestmark = pytest.mark.two_hosts

# The leader stops while the link is down, and drives on after it is back.
SCENARIO = """
duration: 45
drivers: {model: steady}
vehicles:
  - position: 0
    speed: 12
    script: [{time: 5, speed: 0, rate: 6}, {time: 12, speed: 10, rate: 2}]
"""


def test_link_cut_for_five_seconds(hosts, graph):
    def start(host, node, *parameters):
        (peer,) = (address for other, address in ADDRESSES.items() if other != host)
        inside = hosts.inside(host, ROS_STATIC_PEERS=peer)
        flags = [word for parameter in parameters for word in ("-p", parameter)]
        return graph.start(*inside, sys.executable, "-m", f"dpc_ros.nodes.{node}", "--ros-args", *flags)

    (graph.folder / "road.yaml").write_text(SCENARIO)
    car = [start("car", node) for node in ("aggregator", "estimator", "mpc", "gate")]
    road = start("road", "traffic_sim", "scenario:=road.yaml", "out:=out", "status:=true")
    graph.until(lambda: all(live.has_socket(process.pid) for process in (*car, road)))
    hosts.plug("up")
    graph.until(lambda: "time    5.0 s" in graph.output(road))
    hosts.plug("down")
    graph.spin(5)
    hosts.plug("up")
    assert graph.finish(road) == 0

    with (graph.folder / "out/trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert 40 <= sum(row["mode"] == "expired" for row in rows) <= 150  # the link really was the only way
    assert min(float(row["speed"]) for row in rows) == 0
    assert min(float(row["gap"]) for row in rows) > 1
    assert rows[-1]["mode"] == "follow"
    assert float(rows[-1]["speed"]) == pytest.approx(10, abs=1.5)
