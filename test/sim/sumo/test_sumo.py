"""SUMO as the road."""

import importlib
import itertools
import json
import subprocess
import sys
from pathlib import Path

import pytest

from dpc_ros.cli.main import main
from dpc_ros.common.schema import build
from dpc_ros.core import Phase, load_config
from dpc_ros.results.folder import read_run
from dpc_ros.results.summary import summarize
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario
from sumo_networks import EGO, drive, needs_sumo

pytestmark = needs_sumo

NODES = """<nodes><node id="a" x="0" y="0"/><node id="j" x="200" y="0" type="traffic_light"/>
<node id="b" x="300" y="0"/><node id="c" x="200" y="-100"/></nodes>"""
EDGES = """<edges><edge id="in" from="a" to="j" speed="15" numLanes="2"/><edge id="on" from="j" to="b" speed="15"
numLanes="2"/><edge id="off" from="j" to="c" speed="15"/></edges>"""
LIGHT = """<additional><tlLogic id="j" programID="own" type="{}"><phase duration="{}" state="rrr"/>
<phase duration="10" state="GGG" minDur="5" maxDur="20"/><phase duration="30" state="GGG"/>
<phase duration="4" state="yyy"/></tlLogic></additional>"""
CONFIGURATION = """<configuration><input><net-file value="net.xml"/><route-files value="routes.xml"/>
<additional-files value="light.xml"/></input></configuration>"""


@pytest.fixture
def town(tmp_path):
    """Writes a user's own configuration: one junction, red at first."""
    (tmp_path / "nodes.xml").write_text(NODES)
    (tmp_path / "edges.xml").write_text(EDGES)
    netconvert = Path(importlib.import_module("sumo").SUMO_HOME) / "bin/netconvert"
    subprocess.run([netconvert, "-n", "nodes.xml", "-e", "edges.xml", "-o", "net.xml"], cwd=tmp_path, check=True)

    def write(trips=EGO, red=25, program="static"):
        (tmp_path / "routes.xml").write_text(f"<routes>{trips}</routes>")
        (tmp_path / "light.xml").write_text(LIGHT.format(program, red))
        (tmp_path / "town.sumocfg").write_text(CONFIGURATION)
        return {"config": str(tmp_path / "town.sumocfg"), "vehicle": "ego"}

    return write


def test_the_corridor_is_driven_safely_by_default_and_by_sumos_drivers(tmp_path):
    command = [sys.executable, "-m", "dpc_ros.cli.main", "evaluate", "--sumo", "corridor", "--cases", "1"]
    subprocess.run([*command, "--workers", "1", "--out", tmp_path], check=True)
    figures = json.loads((tmp_path / "summary.json").read_text())["groups"]["sumo"]["controllers"]
    assert {name: own["clean_runs"] for name, own in figures.items()} == dict.fromkeys(
        ["default", "sumo_krauss", "sumo_acc", "sumo_glosa"], 1
    )
    assert len({own["energy"]["mean"] for own in figures.values()}) == 4


def test_the_corridors_lights_change_when_they_said_and_a_seed_repeats():
    trial, result = drive({"config": "corridor"}, "idm", seed=4)
    assert len({frame.stop_line for frame in trial.run.frames} - {None}) == 3
    pairs = [(a, b) for a, b in itertools.pairwise(trial.signals) if a.stop_line == b.stop_line and a is not b]
    assert sum(a.phase is not b.phase for a, b in pairs) > 1
    assert all((a.phase is not b.phase) == (a.max_remaining < 0.15) for a, b in pairs)
    assert drive({"config": "corridor"}, "idm", seed=4)[1] == result != drive({"config": "corridor"}, "idm", seed=5)[1]


def test_simulate_takes_a_users_configuration(town, tmp_path):
    assert main(["simulate", "--sumo", town()["config"], "--sumo-vehicle", "ego", "--out", str(tmp_path / "out")]) == 0
    run = read_run(tmp_path / "out")
    assert summarize(run).safe and run.frames[-1].position > 295 and not run.notes
    assert run.frames[0].phase is Phase.RED and run.frames[230].position < run.frames[0].stop_line


def test_sumo_does_not_save_the_cav_from_a_red_light(town):
    trial, result = drive(town())
    assert result["avoidable_red_entries"] == 1 and trial.finished
    assert {frame.speed for frame in trial.run.frames} == {10.0}


def test_sumo_neither_brakes_nor_swerves_for_the_cav_and_reports_the_collision(town):
    parked = '<trip id="parked" from="in" to="on" depart="0" departPos="100" departLane="0">'
    parked += '<stop lane="in_0" endPos="100" duration="99"/></trip>'
    trial, result = drive(town(parked + EGO))
    assert result["avoidable_collisions"] == 1 and trial.run.frames[-1].speed == 10
    assert trial.run.notes == [f"SUMO reports a collision at {trial.run.frames[-1].time:.1f} s: ego ran into parked."]


def test_a_vehicle_that_turns_off_stays_until_its_rear_is_clear_and_then_says_that_it_left(town):
    turning = '<trip id="turns" from="in" to="off" depart="0" departPos="120" departSpeed="10" departLane="0"/>'
    road = make_road(build(Scenario, {"sumo": town(turning + EGO, red=1)}), load_config())
    line, reports = road.frame().stop_line, []
    for _ in range(200):
        reports += road.observe()[1]
        road.step()
    assert [report.in_lane for report in reports] == [True] * (len(reports) - 10) + [False] * 10
    assert line + 3 < reports[-1].position - reports[-1].length < line + 7


def test_an_actuated_light_gives_a_range(town):
    signal = next(s for s in drive(town(red=2, program="actuated"))[0].signals if s.phase is Phase.GREEN)
    assert (signal.min_remaining, signal.max_remaining) == pytest.approx((35, 50), abs=0.2)


def test_glosa_spares_the_stop_that_krauss_makes(town):
    assert [drive(town(), driver)[1]["stops"] for driver in ("sumo_krauss", "sumo_glosa")] == [1, 0]


def test_a_route_that_needs_a_lane_change_ends_before_it_with_a_note(town):
    trial, _ = drive(town(EGO.replace('"on"', '"off"').replace('Lane="0"', 'Lane="1"')))
    assert trial.finished and "does not change lane" in trial.run.notes[0] and trial.run.frames[-1].position < 150


@pytest.mark.parametrize(
    ("damage", "vehicle", "cause"),
    [
        ({}, "", "name the vehicle"),
        ({}, "other", "no vehicle 'other' has departed"),
        ({"town.sumocfg": "<configuration>"}, "ego", "not a SUMO configuration"),
        ({"town.sumocfg": CONFIGURATION.replace("net.xml", "absent.xml")}, "ego", "absent.xml"),
        ({"town.sumocfg": CONFIGURATION.replace("<input>", '<mesosim value="true"/><input>')}, "ego", "mesosim"),
        ({"routes.xml": f"<routes>{EGO.replace('in', 'nowhere')}</routes>"}, "ego", "nowhere"),
    ],
)
def test_a_bad_configuration_is_refused_in_one_line(town, tmp_path, capfd, damage, vehicle, cause):
    file = town()["config"]
    for name, text in damage.items():
        (tmp_path / name).write_text(text)
    assert main(["simulate", "--sumo", file, "--sumo-vehicle", vehicle, "--out", str(tmp_path / "out")]) == 2
    said = capfd.readouterr().err
    assert cause in said and "town.sumocfg" in said and said.count("\n") == 1


def test_the_live_graph_drives_in_sumo(graph, tmp_path):
    process = graph.dpc("run", "--sumo", "corridor", "--duration", "3", "--out", "out")
    assert graph.finish(process) == 0, graph.output(process)
    run = read_run(tmp_path / "out")
    assert summarize(run).safe and run.frames[-1].time == 3 and run.frames[-1].others
    assert {frame.mode for frame in run.frames} & {"follow", "cruise", "glide", "stop"}
