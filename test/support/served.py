"""The live page's real server and board, fed by the real controller in the place of the node."""

import http.client
import threading
import time
from urllib.parse import urlsplit

import pytest

from dpc_ros.core.controller import Chain
from dpc_ros.core.profiles import load_config
from dpc_ros.core.types import Ego, Phase, Signal, Vehicle
from dpc_ros.lab.view.board import Board
from dpc_ros.onboard.vehicle.status import ENGAGED, Status


def thoughts(phase=Phase.RED, remaining=(12.0, None, 12.0)):
    """The estimates and the plan at 10 m/s, 26 m behind a vehicle and 50 m before the line."""
    chain, ahead = Chain(load_config()), Vehicle(7, 100.0, 30.5, 8.0, 4.5)
    estimates, _ = chain.step(100.0, [Ego(100.0, 0.0, 10.0)], [ahead], [Signal(100.0, phase, 50.0, *remaining)])
    return estimates, chain.plan


class Served:
    def __init__(self, vehicle=True, namespace="/"):
        pytest.importorskip("aiohttp")
        from dpc_ros.lab.view.server import Server

        self.server, self.board = Server(0, vehicle), Board(namespace, vehicle)
        self.board.estimates, self.board.plan = thoughts()
        self.snapshot, self.mode, self.reports = self.board.estimates.snapshot, "follow", {}
        self.status, self.changes = Status(ENGAGED, "", -0.5, 9.95, top_speed=15.0), {}
        self.pressed, self.answer, self.ticks = [], (True, "done"), 0
        self.address = self.server.address
        self.port, self.query = urlsplit(self.address).port, urlsplit(self.address).query
        self._ended = threading.Event()
        self._tick()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        while not self._ended.wait(0.05):
            self._tick()

    def _tick(self):
        now = time.monotonic()
        self.board.add_snapshot(self.snapshot, now)
        self.board.add_command(-0.5, self.mode, now)
        if self.status:
            self.board.add_status(self.status, now)
        for node, problem in self.reports.items():
            self.board.add_report(node, problem, now)
        while self.answer and not self.server.presses.empty():
            action, self.changes, pending = self.server.presses.get()
            if pending.set_running_or_notify_cancel():
                self.pressed.append(action)
                pending.set_result(self.answer)
        self.server.show(self.board.state(now))
        self.ticks += 1

    def ask(self, method, target, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, target, headers=headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def close(self):
        if not self._ended.is_set():
            self._ended.set()
            self._thread.join()
            self.server.close()


@pytest.fixture
def served():
    served = Served()
    yield served
    served.close()
