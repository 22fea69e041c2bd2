"""Recordings on the road, as a scenario gives them."""

import pytest

from dpc_ros.core.profiles import load_config
from dpc_ros.core.types import Phase
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import load_scenario
from layout_files import TABLES, on_road


def test_a_scenario_finds_its_drawn_lane_and_places_the_light_on_it(tmp_path):
    (tmp_path / "cars.csv").write_text(TABLES["interaction"][1](3))
    (tmp_path / "lane.csv").write_text("x,y\n" + "".join("{},{}\n".format(*on_road(s)) for s in range(0, 200, 4)))
    (tmp_path / "light.csv").write_text("signal_group_id,timestamp_ms,movement_state\n1,0,DARK\n7,0,STOP_AND_REMAIN\n")
    (tmp_path / "run.yaml").write_text(
        "recording:\n  path: cars.csv\n  centre_line: lane.csv\n  replace: 3\n  signal: light.csv\n  signal_group: 7\n"
        "  stop_point: {:.2f},{:.2f}\n".format(*on_road(150))
    )
    road = make_road(load_scenario(str(tmp_path / "run.yaml"), {}), load_config("default", {}))
    frame = road.frame()
    assert [body.position for body in road.traffic.bodies()] == pytest.approx([60, 80], abs=0.05)
    assert (frame.phase, frame.stop_line) == (Phase.RED, pytest.approx(150, abs=0.05))
    assert "recognised the signal's layout: J2735 movement states, using '7'" in road.traffic.notes
