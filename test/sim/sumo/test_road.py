"""The CAV's own car in SUMO, and its collisions there."""

import pytest

from dpc_ros.cli.main import main
from dpc_ros.results.folder import read_run
from dpc_ros.results.summary import summarize
from sumo_networks import EGO, TRUCK, crossroads, drive, edge, needs_sumo, node, parked, road_of, standing, write

pytestmark = needs_sumo

ROAD = [edge("in", "a", "j"), edge("on", "j", "b")]
HILL = [node("a", 0, z=0), node("j", 200, z=0), node("b", 300, z=6)]
# It stands with its front just out of the junction, and so across our lane.
ACROSS = TRUCK + parked("truck", "side off", "off_0", 2, "truck", 170) + EGO


def test_our_controllers_drive_the_scenarios_car_on_the_networks_hill_and_sumos_drivers_do_not(tmp_path):
    sumo = write(tmp_path, HILL, ROAD)
    frames = drive(sumo, duration=40)[0].run.frames
    assert frames[150].speed == pytest.approx(10)
    # Coasting at 10 m/s is enough to climb 5.1 m.
    assert 280 < max(frame.position for frame in frames) < 290
    assert drive(sumo, car={"rolling": 0.1}, duration=11)[0].run.frames[100].speed == pytest.approx(9, abs=0.1)
    weak = drive(sumo, "sumo_krauss", car={"drive_gain": 0.5, "rolling": 0.5}, terrain={"grade": 8})
    assert weak[1] == drive(sumo, "sumo_krauss")[1]


def test_a_cav_that_rolls_back_does_so_in_sumo_too(tmp_path):
    trips = EGO.replace('departSpeed="10"', 'departSpeed="0" departPos="50"')
    road = road_of(write(tmp_path, HILL, ROAD, trips), car={"grip": 0.6}, terrain={"grade": 8})
    apart = [abs(road.sumo.own.position - road.cav.motion.position) for _ in standing(road, 5)]
    assert road.cav.motion.position < 49 and max(apart) < 0.02 and not road.finished


def test_a_collision_with_crossing_traffic_is_a_contact(tmp_path, capsys):
    sumo, out = write(tmp_path, *crossroads("priority", priority=3), ACROSS), tmp_path / "out"
    main(["simulate", "--sumo", sumo["config"], "--sumo-vehicle", "ego", "--out", str(out)])
    summary = summarize(read_run(out))
    assert summary.contacts == 1 and not summary.safe
    assert "crossing traffic" in summary.verdict and summary.verdict in capsys.readouterr().out


def test_a_leader_in_the_junction_is_not_crossing_traffic(tmp_path):
    trips = TRUCK + parked("truck", "in on", "on_0", 8, "truck", 170) + EGO
    trial, result = drive(write(tmp_path, *crossroads("priority", priority=3), trips))
    assert [(collision.other, collision.crossing) for collision in trial.run.collisions] == [("truck", False)]
    assert result["avoidable_collisions"] == summarize(trial.run).contacts == 1


def test_the_live_graph_reports_a_collision_with_crossing_traffic(graph, tmp_path):
    late = EGO.replace('depart="1"', 'depart="12" departPos="185" insertionChecks="none"')
    sumo = write(tmp_path, *crossroads("priority", priority=3), ACROSS.replace(EGO, late))
    process = graph.dpc("run", "--sumo", sumo["config"], "--sumo-vehicle", "ego", "--duration", "3", "--out", "out")
    assert graph.finish(process) == 0, graph.output(process)
    summary = summarize(read_run(tmp_path / "out"))
    assert not summary.safe and "crossing traffic" in summary.verdict


def test_the_evaluation_counts_crossing_traffic_apart(tmp_path):
    _, result = drive(write(tmp_path, *crossroads("priority", priority=3), ACROSS))
    assert (result["crossing_collisions"], result["avoidable_collisions"], result["unfinished"]) == (1, 0, 0)
