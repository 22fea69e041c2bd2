import json
import math

import pytest

from dpc_ros.core.types import Ego, Phase, Signal
from dpc_ros.lab.view.board import Board
from dpc_ros.lab.view.verdict import AwaitedVerdict
from dpc_ros.onboard.vehicle.status import Status
from dpc_ros.results.folder import write_run
from sample_runs import SAMPLES, eventful
from served import thoughts


@pytest.fixture
def board():
    board = Board("/car1", vehicle=True)
    board.estimates, board.plan = thoughts()
    board.add_snapshot(board.estimates.snapshot, 0.0)
    board.add_command(-1.0, "follow", 0.0)
    board.add_status(Status("engaged", "", -1.0, 9.9), 0.0)
    return board


def changed(board, **fields):
    board.add_snapshot(board.estimates.snapshot._replace(**fields), 0.0)
    return board.state(0.0)


def problems(board, now):
    return [f"{each['source']} {each['text']}" for each in board.state(now)["problems"]]


def test_the_present(board):
    state = board.state(0.5)
    scene = state["scene"]
    assert (scene["speed"], scene["gap"], scene["setGap"], state["engagement"]) == (10, 26, 23, "engaged")
    assert len(scene["plan"]) == len(scene["prediction"]) == 30
    assert (state["command"], state["problems"]) == ({"acceleration": -1, "mode": "follow"}, [])


def test_what_is_old_is_not_shown_as_the_present(board):
    assert (board.state(1.5)["scene"], board.state(1.5)["command"]) == (None, None)
    assert problems(board, 1.5) == ["controller has fallen silent"]
    scene = changed(board, stamp=101.0)["scene"]
    assert scene["plan"] == scene["prediction"] == []
    assert board.state(1.5)["engagement"] is None


def test_only_our_own_nodes_problems_show_and_only_while_they_last(board):
    board.add_report("/car1/gate", "no plan", 0.0)
    board.add_report("/car2/gate", "another's", 0.0)
    board.add_report("/gate", "another's", 0.0)
    assert problems(board, 0.0) == ["gate no plan"]
    board.add_report("/car1/gate", "", 0.5)
    assert problems(board, 0.5) == []
    assert "gate has stopped reporting" in problems(board, 5.0)


@pytest.mark.parametrize(
    ("remaining", "words"),
    [
        ((None, None, None), ""),
        ((9, 9, 9), "8 s"),
        ((6, 11, 31), "5 to 30 s, likely 10 s"),
        ((6, None, math.inf), "at least 5 s"),
        ((None, 11, None), "likely 10 s"),
        ((0.2, None, math.nan), "at least 0 s"),
    ],
)
def test_the_lights_timing_counts_down_from_its_stamp(board, remaining, words):
    assert changed(board, signal=Signal(99.0, Phase.RED, 50.0, *remaining))["scene"]["lights"][0]["remaining"] == words


def test_a_value_that_is_no_number_leaves_the_json_strict(board):
    state = changed(board, ego=Ego(100.0, math.nan, math.inf))
    assert json.loads(json.dumps(state, allow_nan=False))["scene"]["speed"] is None


def test_an_interface_that_falls_silent_while_it_drives_is_a_request_to_take_over(board):
    state = board.state(1.5)
    assert (state["headline"]["title"], state["takeOver"]) == (
        "State unknown",
        "the vehicle interface has fallen silent",
    )
    board.add_status(Status("ready"), 2.0)
    assert board.state(4.0)["takeOver"] == ""


def test_after_the_end_the_controllers_braking_is_no_emergency_until_another_run_begins():
    board, snapshot = Board("/", vehicle=False), thoughts()[0].snapshot
    board.end_run(0.0)
    for now in (1.0, 9.0):
        board.add_snapshot(snapshot._replace(ego_lost=True), now)
        board.add_command(-5.0, "ego_lost", now)
        state = board.state(now)
        assert (state["headline"]["title"], state["command"], state["problems"]) == ("Finished", None, [])
    board.add_snapshot(snapshot, 9.1)
    assert board.state(9.1)["headline"]["title"] == "Driving"


def test_one_node_that_ends_is_not_the_end_of_the_run(board):
    board.is_closing = True
    board.add_status(Status("ended", "the run has ended"), 0.0)
    board.add_command(0.0, "cruise", 0.9)
    assert not board.is_finished(1.0) and board.is_finished(1.5)


def test_an_earlier_runs_verdict_is_not_this_ones(tmp_path):
    write_run(SAMPLES["empty road"](), tmp_path)
    awaited = AwaitedVerdict(tmp_path)
    assert awaited.read() is None
    summary = write_run(eventful(), tmp_path)
    assert awaited.read() == (summary.verdict, "unsafe")


def test_a_late_cycle_does_not_change_the_words(board):
    board.add_command(-1.0, board.plan.mode, 0.0)
    words = board.state(0.0)["headline"]["detail"]
    board.add_command(-1.0, "late_plan", 0.0)
    assert board.state(0.0)["headline"]["detail"] == words and words.startswith("Slowing for the ")
