"""What a restarted aggregator is handed, and what it must not believe."""

import os
import time

import pytest

from dpc_ros.ros.node import memory
from dpc_ros.ros.node.memory import Memory


@pytest.fixture
def file(tmp_path):
    kept = Memory(tmp_path / "memory", "car")
    assert kept.recall() is None
    for snapshot in (b"a long first snapshot", b"second", b"third"):
        kept.keep(snapshot)
    kept.close()
    return tmp_path / "memory"


def test_the_newest_comes_back_to_its_owner_alone(file):
    assert Memory(file, "car").recall() == b"third"
    assert Memory(file, "another car").recall() is None


@pytest.mark.parametrize("later", [memory.LONGEST_PAUSE + 5, -3600])
def test_an_old_one_or_one_from_the_future_is_not_believed(file, monkeypatch, later):
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now + later)
    assert Memory(file, "car").recall() is None


def test_a_write_that_was_cut_short_gives_way_to_the_one_before(file):
    os.truncate(file, file.stat().st_size - len(b"a long first snapshot") + 2)
    assert Memory(file, "car").recall() == b"second"


def test_somebody_elses_file_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(OSError, match="holds something else"):
        Memory(tmp_path / "notes", "car")
    assert (tmp_path / "notes").read_text() == "mine"
