"""What DDS may reach, and that no subscriber can hold it up."""

import os
import signal
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import live
from dpc_ros import msg
from dpc_ros.common.shipped import config_file
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bench.processes import nodes_of
from dpc_ros.ros.dds import transport
from hosts import ADDRESSES

OURS = str(config_file("loopback.xml"))
PROFILE = "FASTDDS_DEFAULT_PROFILES_FILE"


def uses_shared_memory(pid):
    return "/dev/shm/fast" in Path(f"/proc/{pid}/maps").read_text()


def udp_addresses(pid):
    """Of all the sockets in its network namespace, as the kernel spells them."""
    lines = Path(f"/proc/{pid}/net/udp").read_text().splitlines()[1:]
    return [line.split()[1].partition(":")[0] for line in lines]


@pytest.fixture
def environment(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", {})
    return os.environ


@pytest.mark.parametrize(
    ("given", "reach", "on_loopback", "multicast"),
    [
        ({transport.RANGE: "LOCALHOST"}, "SYSTEM_DEFAULT", True, False),
        ({transport.RANGE: "LOCALHOST", PROFILE: OURS}, "SYSTEM_DEFAULT", True, False),
        ({transport.RANGE: "misspelt"}, "SYSTEM_DEFAULT", True, False),
        ({transport.LOCALHOST_ONLY: "1", transport.PEERS: "192.0.2.1"}, "SYSTEM_DEFAULT", True, False),
        ({transport.RANGE: "LOCALHOST", transport.PEERS: "192.0.2.1"}, "SYSTEM_DEFAULT", False, False),
        ({transport.RANGE: "OFF"}, "OFF", True, False),
        ({transport.RANGE: "SUBNET"}, "SUBNET", False, True),
        ({}, None, False, True),
    ],
)
def test_the_profile_keeps_the_reach_that_was_asked_for(environment, given, reach, on_loopback, multicast):
    environment.update(given)
    assert transport.configure() == ""
    profile = Path(environment[PROFILE]).read_text()
    assert environment.get(transport.RANGE) == reach and "<useBuiltinTransports>false" in profile
    assert ("<interfaceWhiteList>" in profile, "<initialPeersList>" not in profile) == (on_loopback, multicast)
    assert ("192.0.2.1" in profile) == (not on_loopback and transport.PEERS in given)
    properties = ElementTree.fromstring(profile).iterfind("{*}participant/{*}rtps/{*}propertiesPolicy/*/*")
    assert [[part.text for part in each] for each in properties] == [["fastdds.type_propagation", "disabled"]]


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        ({"RMW_IMPLEMENTATION": "rmw_zenoh_cpp"}, "was not tried"),
        ({PROFILE: "udp.xml"}, ""),
        ({PROFILE: "udp.xml", transport.RANGE: "LOCALHOST"}, "LOCALHOST adds shared memory"),
        ({"FASTRTPS_DEFAULT_PROFILES_FILE": "plain.xml"}, "plain.xml leaves shared memory on"),
        ({PROFILE: "absent.xml"}, "absent.xml cannot be read"),
        ({transport.BUILTIN: "LARGE_DATA"}, "may use shared memory"),
        ({transport.BUILTIN: "UDPv4"}, ""),
    ],
)
def test_a_users_own_choice_is_kept_and_its_risk_is_told(environment, given, warning):
    Path("udp.xml").write_text(Path(OURS).read_text().replace("dpc_udp", "mine"))
    Path("plain.xml").write_text("<profiles><!-- <useBuiltinTransports>false</useBuiltinTransports> --></profiles>")
    environment.update(given)
    told = transport.configure()
    assert warning in told and bool(told) == bool(warning)
    assert {name: value for name, value in environment.items() if not name.startswith("PYTEST")} == given


@pytest.mark.parametrize("launcher", ["dpc", "dpc --network", pytest.param("launch", marks=live.needs_launch)])
def test_nothing_leaves_loopback_unasked(hosts, graph, launcher):
    hosts.plug("up")
    graph.until(hosts.have_link)
    command = {
        "dpc": [*live.DPC, "run"],
        "dpc --network": [*live.DPC, "run", "--network"],
        "launch": ["ros2", "launch", "dpc_ros", "intersection.launch.py", "network:=false"],
    }[launcher]
    variables = {transport.RANGE: "SUBNET", transport.PEERS: ADDRESSES["road"]}
    run = graph.start(*hosts.inside("car", **variables), *command)
    graph.until(lambda: "time    0.0 s" in graph.output(run))
    nodes, addresses = nodes_of(run.pid), set(udp_addresses(run.pid))
    assert len(nodes) == 5 and not any(map(uses_shared_memory, nodes.values()))
    run.send_signal(signal.SIGINT)
    graph.finish(run)
    is_asked = launcher == "dpc --network"
    assert (hosts.packets_sent("car") > 0, addresses != {"0100007F"}) == (is_asked, is_asked)


def test_nodes_that_start_before_the_network_find_it(hosts, graph):
    def start(host, node, *flags):
        inside = hosts.inside(host, **{transport.RANGE: "SUBNET"})
        return graph.start(*inside, sys.executable, "-m", f"dpc_ros.nodes.{node}", "--ros-args", *flags)

    car = [start("car", node) for node in ("aggregator", "estimator", "mpc", "gate")]
    recorder = start("car", "recorder", "-p", "bag:=bag")
    road = start("road", "traffic_sim", "-p", "status:=true", "-p", "out:=out", "-p", "wait_for_recorder:=true")
    graph.until(lambda: all(live.has_socket(process.pid) for process in (*car, recorder, road)))
    hosts.plug("up")
    graph.until(lambda: "time    1.0 s" in graph.output(road))
    recorder.send_signal(signal.SIGINT)
    assert graph.finish(recorder) == 0
    with Bag(graph.folder / "bag") as bag:
        assert bag.on("ego/state") and (graph.folder / "bag_before_network_1/metadata.yaml").exists()
    assert "going on from the last snapshot" in graph.output(car[0])
    assert all("joining the network again, now with 192.0.2.2" in graph.output(process) for process in car)


def test_commands_flow_for_as_long_as_ordinary_subscribers_are_suspended(graph):
    """How long the silences are is for `dpc bench --only suspension` to say."""
    commands = graph.watch(msg.Command, "command")
    run = graph.dpc("run", "--duration", 600, "--out", "out")
    listeners = [graph.start(sys.executable, "-m", "dpc_ros.lab.bench.listener") for _ in range(5)]

    def listening():
        return [info.node_name for info in graph.node.get_subscriptions_info_by_topic("/command")].count("listener")

    graph.until(lambda: listening() == 5 and commands[-1].mode == "follow")
    assert all(uses_shared_memory(listener.pid) for listener in listeners)
    assert not any(map(uses_shared_memory, nodes_of(run.pid).values()))  # so they share no lock with us
    for cycles in (3, 3, 3, 15):  # the last outlasts the history of a reliable writer
        for number, wanted in ((signal.SIGSTOP, cycles), (signal.SIGCONT, 1)):
            for listener in listeners:
                listener.send_signal(number)
            commands.clear()
            graph.until(lambda wanted=wanted: sum(command.mode != "watchdog" for command in commands) >= wanted)
