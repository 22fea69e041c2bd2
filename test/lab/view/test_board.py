import json
import math

import pytest

from dpc_ros.core.types import Ego, Phase, Signal
from dpc_ros.lab.view.board import Board
from served import thoughts


@pytest.fixture
def board():
    board = Board("/car1", vehicle=True)
    board.estimates, board.plan = thoughts()
    board.add_snapshot(board.estimates.snapshot, 0.0)
    board.add_command(-1.0, "follow", 0.0)
    return board


def changed(board, **fields):
    board.add_snapshot(board.estimates.snapshot._replace(**fields), 0.0)
    return board.state(0.0)


def problems(board, now):
    return [f"{each['source']} {each['text']}" for each in board.state(now)["problems"]]


def test_the_present(board):
    state = board.state(0.5)
    scene = state["scene"]
    assert (scene["speed"], scene["gap"], scene["setGap"], scene["engaged"]) == (10, 26, 23, True)
    assert len(scene["plan"]) == len(scene["prediction"]) == 30
    assert (state["command"], state["problems"]) == ({"acceleration": -1, "mode": "follow"}, [])


def test_what_is_old_is_not_shown_as_the_present(board):
    assert (board.state(1.5)["scene"], board.state(1.5)["command"]) == (None, None)
    assert problems(board, 1.5) == ["controller has fallen silent"]
    scene = changed(board, stamp=101.0)["scene"]
    assert scene["plan"] == scene["prediction"] == []
    assert changed(board, ego_lost=True)["scene"]["engaged"] is None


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
    assert changed(board, signal=Signal(99.0, Phase.RED, 50.0, *remaining))["scene"]["light"]["remaining"] == words


def test_a_value_that_is_no_number_leaves_the_json_strict(board):
    state = changed(board, ego=Ego(100.0, math.nan, math.inf))
    assert json.loads(json.dumps(state, allow_nan=False))["scene"]["speed"] is None
