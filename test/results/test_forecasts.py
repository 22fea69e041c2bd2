"""What the controller thought, from its step to the folder and the page."""

import json
import math
from dataclasses import replace

import pytest

from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.core.stage_data import Estimates, Plan, Snapshot
from dpc_ros.core.types import Mode, Zone
from dpc_ros.results.folder import read_run, write_run
from dpc_ros.results.forecast import unpacked
from dpc_ros.results.incidents import Incident, Kind
from dpc_ros.results.run import Frame
from dpc_ros.results.spool import FrameSpool
from dpc_ros.results.thinning import forecasts_to_keep
from dpc_ros.results.watch import annotated
from dpc_ros.sim.closed_loop import drive
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import load_scenario
from sample_runs import eventful, through_town


def test_a_simulated_runs_forecasts_come_true():
    frames = list(drive(make_road(load_scenario("intersection", {"duration": 12}), load_config())))
    start = frames[80]
    for course, position_in in zip(start.forecast, (lambda f: f.position, lambda f: f.others[0].position), strict=True):
        points = unpacked(course)
        assert len(points) == 10 and points[-1][0] >= 5
        ahead, distance, _ = points[1]
        assert start.position + distance == pytest.approx(position_in(frames[80 + round(10 * ahead)]), abs=0.3)


def test_another_clock_and_lane_are_allowed_for_and_bad_numbers_left_out():
    snapshot = Snapshot(1000.04, load_config(), None, zones=(Zone(530.01, 540, 4.99),))
    plan = Plan(1000.04, 0, Mode.FOLLOW, (0, 0), (511, math.nan), (10, 10))
    frame = annotated(Frame(3, 10, 10, 0, 0, "follow"), Estimates(snapshot, (), (540,), (9,)), plan, 1000, 500)
    assert list(map(unpacked, frame.forecast)) == [[(0.34, 1, 10)], [(0.14, 30, 9)]]
    assert frame.zones == (Zone(30, 40, 5),)


def test_all_of_it_comes_back_from_the_folder(tmp_path):
    run = eventful()
    write_run(run, tmp_path)
    assert read_run(tmp_path) == run
    assert (tmp_path / "forecasts.csv").read_text().splitlines()[:2] == [
        "step,kind,ahead,position,speed",
        "0,plan,1.0,9,8.0",
    ]
    incidents = json.loads((tmp_path / "summary.json").read_text())["incidents"]
    assert [(each["time"], each["kind"]) for each in incidents] == [(1.2, "guard"), (3.9, "stop_sign")]


def test_all_of_it_comes_back_from_the_spool(tmp_path):
    frames, spool = eventful().frames, FrameSpool(tmp_path)
    for frame in frames:
        spool.append(frame)
    drained = spool.drain()
    assert drained == frames and drained[10].zones is drained[20].zones


def test_an_earlier_runs_forecasts_do_not_stay_and_missing_ones_are_said(tmp_path):
    write_run(eventful(), tmp_path)
    write_run(through_town(5), tmp_path)
    assert not (tmp_path / "forecasts.csv").exists()
    write_run(eventful(), tmp_path)
    (tmp_path / "forecasts.csv").unlink()
    assert "forecasts.csv is missing" in read_run(tmp_path).notes[-1]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("forecasts.csv", "0,plan", "77,plan", "row 2: the run has no step 77"),
        ("forecasts.csv", "0,plan", "0,hope", "row 2: kind is 'hope', not plan or prediction"),
        ("forecasts.csv", "0,plan,1.0,9,8.0", "", "499 rows of data, where summary.json says 500"),
        ("trace.csv", "brake_gain", "gain", "row 1: the header must name 'brake_gain'"),
        ("summary.json", '"step": 30', '"step": "late"', "changes must be a list of objects"),
        ("summary.json", 'time_headway": 1.0', 'time_headway": -1', "spacing.time_headway must be"),
        ("summary.json", '"start": 40.0', '"start": NaN', "a zone's start must be a number"),
    ],
)
def test_damage_is_named(name, old, new, message, tmp_path):
    write_run(eventful(), tmp_path)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_run(tmp_path)


def test_ten_hours_keep_a_bounded_number_and_all_around_an_incident():
    frames = [eventful().frames[0]] * 360_000
    incidents = [Incident(step, Kind.GUARD) for step in range(1001, 360_000, 100)] + [Incident(359_001, Kind.CONTACT)]
    kept = forecasts_to_keep(frames, incidents)
    assert len(kept) <= 12_000 and {*range(358_980, 359_020), *range(0, 360_000, 40)} <= set(kept)
    # A folder that is read and written again loses no more.
    stored = set(kept)
    thinned = [
        frame if step in stored else bare
        for bare in [replace(frames[0], forecast=None)]
        for step, frame in enumerate(frames)
    ]
    assert forecasts_to_keep(thinned, incidents) == kept


def test_poor_brakes_are_stored_and_noted(tmp_path):
    run = eventful()
    run.frames[20] = replace(run.frames[20], response=run.frames[20].response._replace(brakes_poorly=True))
    write_run(run, tmp_path)
    assert read_run(tmp_path) == run
    assert "The vehicle brakes clearly worse than set, as first found at 2.0 s." in run.notes
