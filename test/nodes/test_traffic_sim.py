"""When the live road starts."""

import pytest

from dpc_ros.nodes.traffic_sim import _first_step


@pytest.mark.parametrize(("late", "start"), [(0.0, 0.16), (0.008, 0.16), (0.156, 0.26), (2.23, 2.36)])
def test_reports_keep_their_head_start_however_late_the_first_command(late, start):
    tick = 1000.037
    assert _first_step(tick, tick + late) - tick == pytest.approx(start)
