"""Who the live page's server answers, on loopback."""

# ruff: noqa: F811 - the fixtures are imported

import contextlib
import json
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

from dpc_ros.common.errors import InputError
from served import Served, served  # noqa: F401

ROUTES = [("GET", "/"), ("GET", "/state"), ("POST", "/engage"), ("POST", "/disengage")]


def press(served, action, age=0.0, **headers):
    return served.ask("POST", f"/{action}?{served.query}&clock={time.monotonic() - age}", **headers)


def test_it_listens_on_loopback_alone(served):
    rows = [
        line.split()
        for name in ("tcp", "tcp6")
        if (file := Path("/proc/net", name)).exists()
        for line in file.read_text().splitlines()
    ]
    listening = [row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{served.port:04X}")]
    assert listening == [f"0100007F:{served.port:04X}"]


def test_the_printed_address_gives_a_page_that_needs_nothing_else(served):
    page = served.ask("GET", f"/?{served.query}")
    assert page.status == 200 and "http:" not in page.text and "https:" not in page.text
    assert "frame-ancestors 'none'" in page.getheader("Content-Security-Policy")
    assert json.loads(served.ask("GET", f"/state?{served.query}").text)["scene"]["gap"] == 26


@pytest.mark.parametrize("query", ["", "token=", "token=wrong", "token=%C3%A9%FF"])
def test_nothing_is_given_or_done_without_the_token(served, query):
    for method, path in ROUTES:
        assert served.ask(method, f"{path}?{query}&clock={time.monotonic()}").status == 403
    assert not served.pressed


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "other.example"},
        {"Host": "other.example", "Origin": "http://other.example"},
        {"Host": "localhost.other.example"},
        {"Host": "127.0.0.1@other.example"},
    ],
    ids=str,
)
def test_other_origins_and_hosts_are_refused_even_with_the_token(served, headers):
    for method, path in ROUTES:
        assert served.ask(method, f"{path}?{served.query}&clock={time.monotonic()}", **headers).status == 403
    assert not served.pressed


def test_a_tunnels_port_is_ours_too(served):
    answer = press(served, "proceed", Host="localhost:9000", Origin="http://localhost:9000")
    assert (json.loads(answer.text), served.pressed) == ({"success": True, "message": "done"}, ["proceed"])


def test_following_a_link_does_nothing(served):
    assert served.ask("GET", f"/engage?{served.query}&clock={time.monotonic()}").status == 405
    assert not served.pressed


def test_without_a_vehicle_there_is_nothing_to_press_and_each_server_has_its_own_token(served):
    with contextlib.closing(Served(vehicle=False)) as other:
        assert press(other, "engage").status == 404
        assert other.ask("GET", f"/state?{served.query}").status == 403


@pytest.mark.parametrize("age", [5.0, -60.0, float("nan")])
def test_a_press_that_comes_late_can_only_disengage(served, age):
    for action in ("engage", "proceed", "clear-silent", "disengage"):
        assert json.loads(press(served, action, age).text)["success"] == (action == "disengage")
    assert served.pressed == ["disengage"]


def test_a_press_that_the_node_did_not_take_in_time_is_dropped(served, monkeypatch):
    monkeypatch.setattr("dpc_ros.lab.view.server.ANSWER_WAIT", 0.05)
    served.answer = None
    assert "no answer" in press(served, "engage").text
    monkeypatch.undo()
    served.answer = (True, "done")
    press(served, "disengage")
    assert served.pressed == ["disengage"]


def test_slow_and_dead_clients_hold_up_nobody(served):
    request = f"GET /?{served.query} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    with contextlib.ExitStack() as stack:
        # One never speaks, one stops half-way, one talks nonsense, and one asks for 15 MB and reads none.
        for text in (b"", request[:20], b"\xff\x00 nonsense\r\n\r\n", request * 500):
            client = stack.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            client.connect(("127.0.0.1", served.port))
            client.sendall(text)
        clocks, deadline = set(), time.monotonic() + 60
        while len(clocks) < 5:
            assert time.monotonic() < deadline
            clocks.add(json.loads(served.ask("GET", f"/state?{served.query}").text)["clock"])
        assert json.loads(press(served, "disengage").text)["success"]
        began = time.monotonic()
        served.close()
        assert time.monotonic() - began < 20  # the library's own patience is a minute


def test_a_port_that_is_taken_is_one_line(served):
    with pytest.raises(InputError, match=f"cannot listen on port {served.port}: Address already in use"):
        type(served.server)(served.port, False)


def test_a_missing_library_is_one_line():
    program = "import sys; sys.modules['aiohttp'] = None; import dpc_ros.lab.view.server"
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert ended.stderr.endswith("PlatformError: the live page needs aiohttp: pip install aiohttp\n")
