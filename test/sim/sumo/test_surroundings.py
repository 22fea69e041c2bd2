"""Which of SUMO's vehicles are in the CAV's way, and which are beside it."""

import pytest

from sumo_networks import EGO, TRUCK, crossroads, drive, edge, needs_sumo, node, parked, road_of, standing, write

pytestmark = needs_sumo

LINE = [node("a", 0), node("j", 200), node("b", 300)]
POCKET = {
    "nodes": LINE,
    "edges": [edge("in", "a", "j"), edge("on", "j", "b", numLanes=2)],
    "connections": [{"from": "in", "to": "on", "fromLane": 0, "toLane": lane} for lane in (0, 1)],
}
FORK = {
    "nodes": [*LINE, node("s", 300, -60)],
    "edges": [edge("in", "a", "j"), edge("on", "j", "b"), edge("off", "j", "s")],
}


@pytest.mark.parametrize("start", [None, 170], ids=["placed", "driven"])
@pytest.mark.parametrize(("network", "lane"), [(POCKET, "on_1"), (FORK, "off_0")], ids=["pocket", "fork"])
def test_a_truck_whose_rear_overhangs_our_lane_is_stopped_for(tmp_path, network, lane, start):
    route = lane[:-2] if start is None else f"in {lane[:-2]}"
    trips = TRUCK + parked("truck", route, lane, 2, "truck", start) + EGO
    trial, _ = drive(write(tmp_path, **network, trips=trips), "default", duration=40)
    last = trial.run.frames[-1]
    assert [other.name for other in last.others] == ["truck"] and last.speed < 0.1 and 2 < last.gap < 4.5
    assert not trial.run.notes


@pytest.mark.parametrize(("network", "lane"), [(POCKET, "on_1"), (FORK, "off_0")], ids=["pocket", "fork"])
def test_a_truck_that_is_well_into_its_branch_is_passed(tmp_path, network, lane):
    trips = TRUCK + parked("truck", lane[:-2], lane, 20, "truck") + EGO
    trial, _ = drive(write(tmp_path, **network, trips=trips))
    assert trial.finished and not any(frame.others for frame in trial.run.frames) and not trial.run.notes


def test_a_truck_that_crosses_or_joins_does_not_reach_back_over_our_line(tmp_path):
    waiting = EGO.replace('departSpeed="10"', 'departSpeed="0" departPos="-1"')
    for lane, seen in (("off_0", []), ("on_0", ["truck"])):
        trips = TRUCK + parked("truck", f"side {lane[:-2]}", lane, 1, "truck", 170) + waiting
        frames = [road.frame() for road in standing(road_of(write(tmp_path, *crossroads("priority"), trips)), 15)]
        assert [other.name for other in frames[-1].others] == seen
        assert all(frame.gap is None or frame.gap > 1 for frame in frames)


@pytest.mark.parametrize(("netconvert", "left"), [([], 1), (["--lefthand"], -1)])
def test_a_lane_change_is_seen_from_its_start_under_one_id(tmp_path, netconvert, left):
    car = '<vType id="van" width="2" maxSpeed="8"/>'
    car += '<trip id="van" type="van" from="in" to="off" depart="1" departPos="60" departLane="1" departSpeed="8"/>'
    options = '<lanechange.duration value="3"/>'
    nodes, edges = crossroads("priority", 2, priority=3)
    nodes = [{**row, "y": left * row["y"]} for row in nodes]
    road = road_of(write(tmp_path, nodes, edges, car + EGO, options=options, netconvert=netconvert))
    seen = [
        (*road.traffic.bodies(), *road.traffic.neighbours(), bool(road.traffic.bodies())) for _ in standing(road, 12)
    ]
    assert {(body.id, body.width) for body, _ in seen} == {(1, 2)}
    assert (seen[0][0].lateral, seen[-1][0].lateral) == pytest.approx((3.2 * left, 0))
    assert all(in_lane == (abs(body.lateral) < 2.6) for body, in_lane in seen)
    moving = [body.lateral_speed for body, _ in seen if body.lateral_speed]
    assert moving == pytest.approx([-left * 3.2 / 3] * len(moving)) and 28 <= len(moving) <= 30


def test_a_wide_vehicle_in_a_narrow_next_lane_is_passed(tmp_path):
    trips = TRUCK + parked("truck", "in", "in_1", 100, "truck") + EGO
    road = road_of(write(tmp_path, *crossroads("priority", 2, width=2.5), trips))
    assert not road.traffic.bodies() and [body.lateral for body in road.traffic.neighbours()] == [2.5]


def test_the_corridors_lane_changes_take_time():
    road = road_of({"config": "corridor"})
    assert any(0.5 < abs(body.lateral) < 2.7 for _ in standing(road, 30) for body in road.traffic.bodies())
