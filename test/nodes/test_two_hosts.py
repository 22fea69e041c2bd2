"""The road and the controller on two hosts, with the link cut for five seconds. Run by `make test-two-hosts`."""

import csv
import os
import shutil
import subprocess
import sys

import pytest

pytestmark = [
    pytest.mark.two_hosts,
    pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="network namespaces need root and iproute2"),
]

# The two ends of a cable that leads nowhere else, from the range reserved for documentation.
ADDRESSES = {"road": "192.0.2.1", "car": "192.0.2.2"}
# The leader stops while the link is down, and drives on after it is back.
SCENARIO = """
duration: 45
drivers: {model: steady}
vehicles:
  - position: 0
    speed: 12
    script: [{time: 5, speed: 0, rate: 6}, {time: 12, speed: 10, rate: 2}]
"""


def ip(*words):
    subprocess.run(["ip", *words], check=True)


def has_carrier(name):
    return "state UP" in subprocess.check_output(["ip", "-n", name, "link", "show", "cable"], text=True)


@pytest.fixture
def hosts():
    names = {host: f"dpc_{host}_{os.getpid()}" for host in ADDRESSES}
    try:
        for name in names.values():
            ip("netns", "add", name)
        ip("-n", names["road"], "link", "add", "cable", "type", "veth", "peer", "name", "cable", "netns", names["car"])
        for host, name in names.items():
            ip("-n", name, "address", "add", f"{ADDRESSES[host]}/30", "dev", "cable")
            ip("-n", name, "link", "set", "lo", "up")
            ip("-n", name, "link", "set", "cable", "up")
        yield names
    finally:
        for name in names.values():
            subprocess.run(["ip", "netns", "delete", name], check=False)


def test_link_cut_for_five_seconds(hosts, graph):
    def start(host, node, *parameters):
        (peer,) = (address for other, address in ADDRESSES.items() if other != host)
        inside = ["ip", "netns", "exec", hosts[host], "env", f"ROS_STATIC_PEERS={peer}"]
        flags = [word for parameter in parameters for word in ("-p", parameter)]
        return graph.start(*inside, sys.executable, "-m", f"dpc_ros.nodes.{node}", "--ros-args", *flags)

    graph.until(lambda: all(map(has_carrier, hosts.values())))  # DDS lists the interfaces once, at its start
    (graph.folder / "road.yaml").write_text(SCENARIO)
    for node in ("aggregator", "estimator", "mpc", "gate"):
        start("car", node)
    road = start("road", "traffic_sim", "scenario:=road.yaml", "out:=out", "status:=true")
    graph.until(lambda: "time    5.0 s" in graph.output(road))
    ip("-n", hosts["road"], "link", "set", "cable", "down")
    graph.spin(5)
    ip("-n", hosts["road"], "link", "set", "cable", "up")
    assert graph.finish(road) == 0

    with (graph.folder / "out/trace.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert 40 <= sum(row["mode"] == "expired" for row in rows) <= 150  # the link really was the only way
    assert min(float(row["speed"]) for row in rows) == 0
    assert min(float(row["gap"]) for row in rows) > 1
    assert rows[-1]["mode"] == "follow"
    assert float(rows[-1]["speed"]) == pytest.approx(10, abs=1.5)
