import gc
import resource
import tracemalloc

import pytest

from dpc_ros.results.spool import FrameSpool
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
