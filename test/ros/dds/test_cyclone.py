"""Cyclone DDS: what it is told is tested always, and what it does where it is installed."""

import errno
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import live
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.dds import cyclone, transport
from hosts import ADDRESSES

CYCLONE = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp"}
PREFIXES = os.environ.get("AMENT_PREFIX_PATH", sys.prefix).split(os.pathsep)
AS_IN_THE_MANUAL = '<General><Interfaces><NetworkInterface name="lo"/></Interfaces></General>'
HEAR = """
import rclpy, dpc_ros.msg
rclpy.init()
node = rclpy.create_node("ordinary")
node.create_subscription(dpc_ros.msg.Command, "command", lambda _: exit(), 1)
rclpy.spin(node)
"""
KNOCK = """
import socket, sys
for port in sys.argv[2:]:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.settimeout(0.3)
        probe.connect((sys.argv[1], int(port)))
        probe.send(b"?")
        try:
            probe.recv(1)
        except TimeoutError:
            print(port)
        except ConnectionRefusedError:
            pass
"""


needs_cyclone = pytest.mark.skipif(
    not any(Path(prefix, "lib/librmw_cyclonedds_cpp.so").exists() for prefix in PREFIXES),
    reason="rmw_cyclonedds_cpp is not installed: it comes with a full ROS 2 installation and has no wheel",
)


@pytest.mark.parametrize(
    ("given", "on_loopback", "own"),
    [
        (transport.ON_THIS_MACHINE, True, []),
        ({transport.RANGE: "LOCALHOST"}, False, []),
        ({transport.RANGE: "SUBNET", cyclone.URI: "mine.xml", **transport.ON_THIS_MACHINE}, True, []),
        ({transport.RANGE: "LOCALHOST", cyclone.URI: "mine.xml"}, False, ["mine.xml"]),
        ({transport.RANGE: "LOCALHOST", transport.PEERS: "192.0.2.1"}, False, []),
        ({transport.RANGE: "SYSTEM_DEFAULT", cyclone.URI: "mine.xml"}, False, ["mine.xml"]),
        ({}, False, []),
    ],
)
def test_the_configuration_keeps_the_reach_that_was_asked_for(monkeypatch, given, on_loopback, own):
    monkeypatch.setattr(os, "environ", {**CYCLONE, **given})
    assert transport.configure() == transport.configure() == ""
    ours, *rest = os.environ[cyclone.URI].split(",")
    domain = ElementTree.fromstring(ours).find("Domain")
    assert int(domain.findtext("Discovery/MaxAutoParticipantIndex")) >= 32 and rest == own
    assert [each.get("address") for each in domain.iter("NetworkInterface")] == ["127.0.0.1"] * on_loopback
    assert os.environ.get(transport.RANGE) == given.get(transport.RANGE)


@pytest.mark.parametrize(("uri", "device"), [(cyclone.ON_LOOPBACK, b"lo"), ("mine.xml", b"")], ids=["ours", "own"])
def test_only_the_domains_own_sockets_are_tied_to_loopback(monkeypatch, uri, device):
    monkeypatch.setenv(cyclone.URI, uri)
    with socket.socket(type=socket.SOCK_DGRAM) as ours, socket.socket(type=socket.SOCK_DGRAM) as radio:
        for handle, domain in ((ours, 1), (radio, 2)):
            first = cyclone.FIRST_PORT + domain * cyclone.PORTS
            assert any(is_bound(handle, port) for port in range(first + 200, first + 250))
        cyclone.listen_on_loopback_only(1)
        devices = [each.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16) for each in (ours, radio)]
    assert [name.rstrip(b"\0") for name in devices] == [device, b""]


def is_bound(handle, port):
    try:
        handle.bind(("", port))
    except OSError as error:
        assert error.errno == errno.EADDRINUSE
        return False
    return True


@needs_cyclone
@pytest.mark.parametrize("network", [False, True])
def test_it_neither_sends_nor_listens_beyond_loopback_unasked(hosts, graph, network):
    hosts.plug("up")
    graph.until(hosts.have_link)
    variables = {**CYCLONE, transport.RANGE: "SUBNET", transport.PEERS: ADDRESSES["road"]}
    run = graph.start(*hosts.inside("car", **variables), *live.DPC, "run", *["--network"] * network)
    graph.until(lambda: "time    1.0 s" in graph.output(run) or run.poll() is not None)
    assert run.poll() is None, graph.output(run)
    assert all("libddsc" in Path(f"/proc/{pid}/maps").read_text() for pid in nodes_of(run.pid).values())
    assert (hosts.packets_sent("car") > 0) == network
    # Within the kernel's burst of refusals. These are the ports of the first two nodes.
    ports = [str(cyclone.FIRST_PORT + graph.domain * cyclone.PORTS + offset) for offset in range(10, 14)]
    knock = [*hosts.inside("road"), sys.executable, "-c", KNOCK, ADDRESSES["car"], *ports]
    assert subprocess.check_output(knock, text=True).split() == (ports if network else [])
    joining = {transport.RANGE: "SUBNET"} if network else {transport.RANGE: "LOCALHOST", cyclone.URI: AS_IN_THE_MANUAL}
    ordinary = hosts.inside("car", **CYCLONE, **joining)
    assert graph.finish(graph.start(*ordinary, sys.executable, "-c", HEAR), 40) == 0
    run.send_signal(signal.SIGINT)
    graph.finish(run)
    assert "not tried" not in graph.output(run)


@needs_cyclone
@pytest.mark.parametrize("reach", ["LOCALHOST", "SYSTEM_DEFAULT"])
def test_thirteen_nodes_start_without_multicast(hosts, graph, reach):
    """The cable is out, which leaves loopback, and that has no multicast."""
    inside = hosts.inside("road", **CYCLONE, **{transport.RANGE: reach})
    runs = [
        graph.start(*inside, *live.DPC, "run", "--network", "--namespace", name, "--out", name, *flags)
        for name, flags in (("a", ["--markers", "--record", "bag"]), ("b", ["--markers"]))
    ]
    graph.until(lambda: all("time    1.0 s" in graph.output(run) or run.poll() is not None for run in runs))
    assert sum(len(nodes_of(run.pid)) for run in runs if run.poll() is None) == 13, list(map(graph.output, runs))
