import dataclasses
import gc
import os
import resource
import tracemalloc

import pytest

from dpc_ros.results.run import Collision
from dpc_ros.results.spool import VARIABLE, FrameSpool, left_in
from sample_runs import through_town


def test_frames_come_back_whole_and_take_no_memory_meanwhile(tmp_path):
    spool = FrameSpool(tmp_path)
    through_town(1)
    tracemalloc.start()
    try:
        for frame in through_town(2000).frames:
            spool.append(frame)
        gc.collect()  # empties the free lists
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert kept < peak / 20
    assert not list(tmp_path.iterdir())
    assert spool.drain() == through_town(2000).frames


@pytest.mark.parametrize("room", [0, 10, 5000])
def test_no_frame_is_lost_when_the_disk_fills_and_empties_again(tmp_path, room):
    spool, frames = FrameSpool(tmp_path), through_town(100).frames
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        for frame in frames[:50]:
            spool.append(frame)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    for frame in frames[50:]:
        spool.append(frame)
    assert spool.drain() == frames


@pytest.mark.parametrize("torn", [0, 1, 40])
def test_the_launchers_file_gives_the_run_as_far_as_it_got(tmp_path, monkeypatch, torn):
    whole = through_town(30)
    run = dataclasses.replace(whole, frames=[], notes=[], collisions=[])
    with (tmp_path / "spool").open("w+b") as file:
        monkeypatch.setenv(VARIABLE, file.name)
        assert left_in(file) is None
        spool = FrameSpool(tmp_path, run)
        for step, frame in enumerate(whole.frames):
            if step == 10:
                run.collisions.append(Collision(frame.time, "other", ran_into=True, crossing=False))
            spool.append(frame)
        file.truncate(file.seek(0, os.SEEK_END) - torn)
        assert left_in(file) == dataclasses.replace(run, frames=whole.frames[: -1 if torn else None])
        spool.drain()
    assert not (tmp_path / "spool").stat().st_size
