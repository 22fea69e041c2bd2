"""A vehicle's whole graph on the radio, in a crowd of senders and with fast odometry.

A quarter of the near vehicles are first heard while the clock runs.
"""

import itertools
import json
import math
import os
import socket
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from nav_msgs.msg import Odometry

from dpc_ros import msg
from dpc_ros.common.errors import PlatformError
from dpc_ros.core.types import PERIOD
from dpc_ros.lab.bench import crowd_messages as street
from dpc_ros.lab.bench.figures import Figure, at_most
from dpc_ros.lab.bench.probe import PATIENCE, Probe
from dpc_ros.lab.bench.processes import nodes_of, running
from dpc_ros.onboard.v2x.codec.messages import object_id
from dpc_ros.ros.messages.stamps import seconds, to_stamp

SLOTS = 20  # in a period, so the odometry comes at 200 Hz
UNITS = 2


class Street:
    """Sends each slot's share of the messages, and notes when each vehicle's reports are passed on."""

    def __init__(self, probe: Probe, senders: int) -> None:
        self._probe, self._slot = probe, 0
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            self.address = free.getsockname()
        self._cars = [street.StandingCar(key, point) for key, point in enumerate(street.senders()[-senders:])]
        self._junctions = [(street.spat(each), street.junction_map(each)) for each in range(len(street.JUNCTIONS))]
        self._odometry, self._message = probe.node.create_publisher(Odometry, "vehicle/odometry", 10), Odometry()
        self._message.pose.pose.position.x, self._message.pose.pose.position.y = street.OUR_PLACE
        self.passed_on: dict[int, list[tuple[float, float]]] = defaultdict(list)  # each report's stamp, and arrival
        self.lights: list[tuple[float, float]] = []
        self.held_back: set[int] = set()
        self.first_sent: dict[int, float] = {}
        probe.listen(msg.VehicleReports, "v2x/vehicles", self._on_reports)
        probe.listen(msg.SignalState, "v2x/signal", self._on_signal)

    def _on_signal(self, message: msg.SignalState) -> None:
        if message.phase == message.RED:
            self.lights.append((seconds(message.header.stamp), time.time()))

    def _on_reports(self, message: msg.VehicleReports) -> None:
        now = time.time()
        for report in message.vehicles:
            self.passed_on[report.id].append((seconds(report.stamp), now))

    def _send_slot(self) -> None:
        now, (period, slot) = time.time(), divmod(self._slot, SLOTS)
        self._slot += 1
        to_stamp(now, self._message.header.stamp)
        self._odometry.publish(self._message)
        keys = [key for key in range(slot, len(self._cars), SLOTS) if key not in self.held_back]
        for key in keys:
            self.first_sent.setdefault(key, now)
        datagrams = [self._cars[key].bsm(now) for key in keys]
        if slot < len(self._junctions):
            datagrams += self._junctions[slot][: 1 if period % 10 else 2]
        if slot < UNITS:
            datagrams.append(street.sdsm(slot, now))
        for datagram in datagrams:
            self._socket.sendto(datagram, self.address)

    def run(self, duration: float) -> None:
        start = time.monotonic()
        for slot in range(1, round(duration / PERIOD) * SLOTS + 1):
            self._send_slot()
            self._probe.spin(start + slot * PERIOD / SLOTS - time.monotonic())


def _processor_time(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _longest_wait(reports: list[tuple[float, float]], start: float, end: float) -> float:
    """From when a message was due until it or a later one was passed on. So a lost one counts as a period more."""
    pairs = itertools.pairwise([(start, start), *reports, (end, end)])
    return max(arrival - stamp - PERIOD for (stamp, _), (_, arrival) in pairs) if reports else math.inf


def crowd(probe: Probe, duration: float, senders: int = street.SENDERS) -> Iterator[Figure]:
    sending, near = Street(probe, senders), range(senders - min(len(street.NEAR), senders), senders)
    sending.held_back = set(near[1::4])  # they are first heard while the clock runs
    pedestrian = object_id("sdsm", 0, 0)
    origin = dict(zip(("latitude", "longitude"), street.ORIGIN, strict=True))
    vehicle = {"origin": origin, "require_override": False, "assumed_position_error": 0.1}
    with tempfile.TemporaryDirectory() as folder:
        car = Path(folder, "car.yaml")
        car.write_text(json.dumps({"vehicle": vehicle, "radio": {"port": sending.address[1]}}))
        flags = ["--vehicle", str(car), "--traffic", "radio", "--namespace", probe.namespace, "--out", f"{folder}/out"]
        with running([["-m", "dpc_ros.cli.main", "run", *flags]], probe.ordinary_environment) as (launcher,):
            deadline = time.monotonic() + PATIENCE
            while near[0] not in sending.passed_on:
                if time.monotonic() > deadline:
                    raise PlatformError("the bridge passes on no vehicle")
                sending.run(1.0)
            sending.run(min(duration, 5.0))  # a new bridge first reports everyone outside the lane as gone
            for each in (sending.passed_on, sending.lights, sending.held_back):
                each.clear()
            nodes, start = nodes_of(launcher.pid), time.time()
            before = {name: _processor_time(pid) for name, pid in nodes.items()}
            sending.run(duration)
            end = time.time()
            load = {name: (_processor_time(pid) - before[name]) / (end - start) for name, pid in nodes.items()}
    trial = f"{senders} senders for {duration:g} s"
    yield at_most(f"{trial}: load of the bridge", load.pop("v2x_bridge"), 0.5, "cores")
    yield Figure(f"{trial}: load of the others", ", ".join(f"{name} {share:.2f}" for name, share in load.items()))
    others = {"the light": sending.lights, "a roadside unit's pedestrian": sending.passed_on[pedestrian]}
    for name, reports in others.items():
        yield at_most(f"{trial}: longest wait of {name}", _longest_wait(reports, start, end), 0.1, "s")
    wait = max(_longest_wait(sending.passed_on[key], max(start, sending.first_sent[key] - PERIOD), end) for key in near)
    yield at_most(f"{trial}: longest wait of the {len(near)} in or beside our lane within 150 m", wait, 0.1, "s")
