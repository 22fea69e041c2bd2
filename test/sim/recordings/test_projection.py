"""Coordinates on a lane: the line, neighbours, and the stop line."""

import json

import numpy as np
import pytest

from dpc_ros.common.errors import InputError
from dpc_ros.core.motion import Motion
from dpc_ros.core.profiles import load_config
from dpc_ros.sim.recordings.signals import load_signal
from dpc_ros.sim.recordings.traffic import RecordedTraffic
from dpc_ros.sim.road.recording import RecordingOptions
from layout_files import PLANE, TABLES, on_road, state

HEADER = "time,id,agent_type,x,y,length,width\n"


def drive(name, start, speed=10.0, left=lambda time: 0.0, steps=range(101), kind="car"):
    points = ((step / 10, on_road(start + speed * step / 10, left(step / 10))) for step in steps)
    return "".join(f"{time},{name},{kind},{x:.3f},{y:.3f},4,2\n" for time, (x, y) in points)


def by_name(recording):
    return {track.name: track for track in recording.tracks}


def changing_lane(time):
    return float(np.interp(time, (3, 6.5), (3.5, 0)))


ROAD = HEADER + drive("lead", 100) + drive("last", 40)
BUSY = (
    ROAD
    + drive("merging", 70, left=changing_lane)
    + drive("oncoming", 200, -10.0, lambda time: -3.5)
    + drive("far", 60, left=lambda time: 12.0)
    + drive("walker", 150, 1.0, kind="pedestrian")
)


def test_only_the_lane_and_its_neighbours_are_kept_and_centres_become_bumpers(load):
    recording = load(BUSY)
    tracks = by_name(recording)
    assert list(tracks) == ["lead", "merging", "last"]
    assert [track.positions[0] for track in tracks.values()] == pytest.approx([2, -28, -58], abs=0.1)
    np.testing.assert_allclose(tracks["merging"].laterals, list(map(changing_lane, np.arange(101) / 10)), atol=0.15)
    assert "rows left out as away from the lane, or crossing or oncoming: 202 of 505" in recording.notes
    assert load(BUSY, point="front").tracks[0].positions[0] == pytest.approx(0, abs=1e-6)


def test_the_named_vehicle_gives_the_lane_and_those_ahead_continue_it(load):
    assert list(by_name(load(BUSY, replace="oncoming"))) == ["oncoming"]
    lead = by_name(load(BUSY, replace="last"))["lead"]
    np.testing.assert_allclose(lead.positions, 62 + np.arange(101), atol=0.15)
    assert np.abs(lead.laterals).max() < 0.15


def test_a_gap_in_the_leading_track_is_crossed(load):
    broken = drive("lead", 100, steps=[*range(30), *range(60, 101)])
    for text, tolerance in ((HEADER + broken + drive("last", 80), 0.15), (HEADER + broken, 0.3)):
        resumed = load(text).tracks[-1]
        assert (resumed.name, resumed.first_step) == ("lead", 60)
        np.testing.assert_allclose(resumed.positions, 62 + np.arange(41), atol=tolerance)


def test_a_noisy_wait_adds_no_distance(load):
    noise = np.random.default_rng(0).normal(0, 0.3, (700, 2))
    points = np.array([(min(step, 50) + max(step - 650, 0), 0) for step in range(700)]) + noise
    (track,) = load("time,x,y\n" + "".join(f"{step / 10},{x},{y}\n" for step, (x, y) in enumerate(points))).tracks
    assert track.positions[-1] - track.positions[0] == pytest.approx(99, abs=1.5)


def played(recording, cav_start, cav_speed, **options):
    traffic = RecordedTraffic(recording, RecordingOptions(**options), load_config("default", {}))
    for step in range(1, 101):
        traffic.step(step, Motion(cav_start + cav_speed * step / 10, cav_speed, 0.0), ())
        yield traffic, {b.name: b for b in traffic.bodies()}, {b.name: b for b in traffic.neighbours()}


def test_a_neighbour_keeps_its_id_as_it_enters_the_lane(load):
    seen = []
    for _, bodies, neighbours in played(load(BUSY, replace="last"), 2, 10, replace="last"):
        assert not bodies.keys() & neighbours.keys()
        body = (bodies | neighbours)["merging"]
        seen.append((body.id, "merging" in bodies, body.lateral_speed, body.width))
    ids, inside, drift, widths = zip(*seen, strict=True)
    assert len(set(ids)) == 1
    assert set(widths) == {2}
    assert inside.index(True) == pytest.approx(42, abs=1)
    assert all(inside[44:])
    assert drift[45] == pytest.approx(-1, abs=0.1)


def test_a_neighbour_that_enters_behind_the_cav_is_left_out(load):
    *_, (traffic, bodies, neighbours) = played(load(BUSY, replace="last"), 40, 10, replace="last")
    assert (list(bodies), list(neighbours)) == (["lead"], [])
    assert traffic.notes[-1].endswith("behind or beside the CAV: 1.")


@pytest.fixture
def geojson(tmp_path):
    def write(alongs, left=0.0):
        line = {"type": "LineString", "coordinates": [PLANE.place(on_road(along, left))[::-1] for along in alongs]}
        mark = {"type": "Point", "coordinates": PLANE.place(on_road(150, left))[::-1]}
        features = [{"type": "Feature", "geometry": geometry} for geometry in (line, mark)]
        (tmp_path / "lane.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return str(tmp_path / "lane.geojson")

    return write


def test_a_drawn_lane_gives_the_origin_and_the_stop_line(load, geojson):
    recording = load(TABLES["satellite"][1](5), centre_line=geojson(range(0, 200, 2)))
    np.testing.assert_allclose(recording.tracks[1].positions, [state(s, 2).front for s in range(51)], atol=0.05)
    assert recording.stop_line == pytest.approx(150, abs=0.05)
    with pytest.raises(InputError, match="must run in the direction of travel"):
        load(TABLES["satellite"][1](5), centre_line=geojson(range(200, 0, -2)))
    with pytest.raises(InputError, match="give the centre_line as a CSV of x and y"):
        load(ROAD, centre_line=geojson(range(0, 200, 2)))


def test_a_lane_drawn_in_metres(load, tmp_path):
    (tmp_path / "lane.csv").write_text("x,y\n" + "".join("{},{}\n".format(*on_road(s, 3.5)) for s in range(0, 250, 5)))
    tracks = by_name(load(BUSY, centre_line=str(tmp_path / "lane.csv")))
    assert [tracks[name].laterals[0] for name in ("lead", "merging")] == pytest.approx([-3.5, 0], abs=0.05)


def test_a_stop_point_is_projected_like_the_vehicles(load, tmp_path):
    (tmp_path / "light.csv").write_text("time,phase\n0,red\n")
    for text, point, along in (
        (ROAD, on_road(180), 80),
        (TABLES["satellite"][1](9), PLANE.place(on_road(180)), 102.25),
    ):
        stop_point = "{:.8f},{:.8f}".format(*point)
        options = RecordingOptions(str(tmp_path / "cars.csv"), str(tmp_path / "light.csv"), stop_point=stop_point)
        (change,) = load_signal(options, 0.0, load(text, stop_point=stop_point))
        assert change.stop_line == pytest.approx(along, abs=0.1)
    with pytest.raises(InputError, match="is not on the path of vehicle 'lead'; give x,y"):
        load(ROAD, stop_point="0,60")


def test_a_vehicle_that_never_moves_gives_no_lane(load):
    with pytest.raises(InputError, match="hardly moves, so its path gives no lane; draw one with centre_line"):
        load(HEADER + drive("parked", 50, 0.0))


def test_a_lane_column_finds_a_path_that_keeps_its_lane(load):
    def rows(name, start, lane_at):
        lanes = ((step, start + step, lane_at(step)) for step in range(60))
        return "".join(f"{step / 10},{name},{x},{3.5 * lane},edge{x // 50}_{lane}\n" for step, x, lane in lanes)

    text = "time,id,x,y,lane\n" + rows("weaving", 60, lambda step: int(step > 20)) + rows("right", 30, lambda _: 0)
    text += rows("left", 0, lambda _: 1)
    for lane, vehicle in (("edge0_0", "right"), ("edge0_1", "left")):
        recording = load(text, lane=lane)
        assert f"the path of vehicle '{vehicle}'" in recording.notes[1]
        assert recording.notes[-1].startswith("vehicles that enter or leave the lane: 1 of 3")
    assert "weaving" not in load(text).notes[1]


def test_a_stop_line_without_a_signal_is_not_passed_over(load):
    with pytest.raises(InputError, match="apply to a recorded signal"):
        next(played(load(ROAD), 0, 0, stop_line=0.0))


def test_a_stray_is_not_put_on_the_lap_whose_line_it_meets(load):
    def detour(start):
        return lambda time: float(np.interp(time - start, (0, 4, 6, 10), (0, 20, 20, 0)))

    text = HEADER + drive("lead", 40, left=detour(10), steps=range(1100))
    text += drive("stray", 10, left=detour(88.4), steps=range(1100))
    strays = [track for track in load(text, behind="lead").tracks if track.name == "stray"]
    assert len(strays) > 1
    assert np.all(np.diff(np.concatenate([track.positions for track in strays])) > -5)
