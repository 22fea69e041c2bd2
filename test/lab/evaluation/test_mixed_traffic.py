"""dpc evaluate --cav-share, and what is counted of the traffic."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from dpc_ros.cli.main import main
from dpc_ros.core import Detection
from dpc_ros.lab.evaluation.cases import Suite
from dpc_ros.lab.evaluation.mixed_traffic import trial
from dpc_ros.sim.sumo.road import SumoRoad
from sumo_networks import crossroads, needs_sumo, program, write

pytestmark = needs_sumo
LIGHT = program("j", (25, "rrrr"), (40, "GGGG"))
CARS = '<flow id="car" from="in" to="on" number="4" period="3" departSpeed="10" departPos="80"/>'


def drive(network, traffic, ideal=False):
    suite = Suite(own_roads={"sumo": ("", {"sumo.config": network})}, ideal_vehicle=ideal, ideal_radio=ideal)
    return trial.drive_traffic(suite, "sumo", 0, traffic)


def test_each_share_is_reported_for_everyone_and_for_each_group(tmp_path, capsys):
    network = write(tmp_path, *crossroads("traffic_light"), CARS, LIGHT)["config"]
    words = ["evaluate", "--sumo", network, "--cav-share", "0.5,1", "--quick", "--workers", "1", "--out", str(tmp_path)]
    assert main(words) == 0
    traffic = json.loads((tmp_path / "summary.json").read_text())["traffic"]
    assert list(traffic) == ["0% CAVs", "50% CAVs", "100% CAVs", "all ACC"]
    assert traffic["0% CAVs"]["cavs"] is traffic["100% CAVs"]["people"] is None
    half = {who: traffic["50% CAVs"][who]["per_hour_of_green"] for who in ("everyone", "cavs", "people")}
    assert half["everyone"] == pytest.approx(half["cavs"] + half["people"], abs=0.01) and min(half.values()) > 0
    ours, human = (traffic[name]["everyone"] for name in ("100% CAVs", "0% CAVs"))
    assert (ours["collisions"], ours["red_entries"], human["stops"]) == (0, 0, 1) and ours["stops"] < 1
    assert (tmp_path / "report.html").read_text().count("<polyline") >= 3 * 8
    assert main(words) == 0 and "Resuming: 4 of 4" in capsys.readouterr().err


def test_the_figures_agree_with_sumos_own_trip_files(tmp_path):
    options = '<tripinfo-output value="trips.xml"/><device.emissions.probability value="1"/>'
    result = drive(write(tmp_path, *crossroads("traffic_light"), CARS, LIGHT, options=options)["config"], "0% CAVs")
    pytest.importorskip("libsumo").close()
    trips, ours = ElementTree.parse(tmp_path / "trips.xml").findall("tripinfo"), result["people"]
    assert ours["trips"] == ours["passed"] == len(trips) == 4
    assert ours["delay"] == pytest.approx(sum(float(trip.get("timeLoss")) for trip in trips), rel=0.02)
    assert ours["fuel"] == pytest.approx(sum(float(trip[0].get("fuel_abs")) for trip in trips) / 1000, rel=0.02)
    assert result["green_hours"] * 3600 == pytest.approx(float(trips[-1].get("arrival")) - 25, abs=0.3)


def test_a_driver_who_runs_the_red_is_counted(tmp_path):
    runner = '<vType id="DEFAULT_VEHTYPE" jmDriveAfterRedTime="99"/><trip id="one" from="in" to="on" depart="0"/>'
    result = drive(write(tmp_path, *crossroads("traffic_light"), runner, LIGHT)["config"], "0% CAVs")
    assert result["people"]["red_entries"] == 1


def test_a_cav_that_must_change_lane_is_handed_back_and_arrives(tmp_path):
    turning = '<trip id="one" from="in" to="off" depart="0" departLane="1" departSpeed="10"/>'
    result = drive(write(tmp_path, *crossroads("priority", lanes=2), turning)["config"], "100% CAVs")
    assert (result["handed_back"], result["cavs"]["trips"]) == (1, 1)


def test_a_passenger_clears_the_false_detection_that_holds_a_cav(tmp_path, monkeypatch):
    observe, place = SumoRoad.observe, []

    def with_a_ghost(road):
        seen = observe(road)
        if not place and 1 < seen.ego.speed < 2.5:
            place.extend([seen.ego.position + 3.9, road.time + 0.9])
        if place and road.time < place[1]:
            ghost = Detection(max(place[0] - seen.ego.position, 0.1), 0.0)
            return seen._replace(detections=replace(seen.detections, objects=(ghost,)))
        return seen

    monkeypatch.setattr(SumoRoad, "observe", with_a_ghost)
    monkeypatch.setattr(trial, "LONGEST", 90.0)
    one = '<trip id="one" from="in" to="on" depart="0" departSpeed="0"/>'
    result = drive(write(tmp_path, *crossroads("priority"), one)["config"], "100% CAVs", ideal=True)
    assert (result["clears"], result["cavs"]["trips"]) == (1, 1)


def test_ideal_cavs_pass_1700_an_hour_of_green_at_the_junction(monkeypatch):
    monkeypatch.setattr(trial, "SHIPPED_LENGTH", trial.FILLING + 60)
    result = drive("junction", "100% CAVs", ideal=True)
    cavs = result["cavs"]
    assert cavs["passed"] / result["green_hours"] >= 1700 and not cavs["red_entries"] and "collisions" not in cavs


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--cav-share", "1"], "needs a network"),
        (["--sumo", "junction", "--cav-share", "30"], "shares from 0 to 1"),
        (["--sumo", "junction", "--cav-share", "nan"], "shares from 0 to 1"),
        (["--sumo", "junction", "--cav-share", "1", "--families", "cut_in"], "does not go with --families"),
        (["--sumo", "absent.sumocfg", "--cav-share", "1"], "cannot be read"),
        (["--ideal-radio"], "needs --cav-share"),
    ],
)
def test_what_cannot_be_run_is_refused_before_the_folder_is_made(tmp_path, capsys, words, cause):
    assert main(["evaluate", *words, "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()
