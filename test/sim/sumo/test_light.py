"""What SUMO's lights, signs and lanes tell the controller."""

import itertools
import math

import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import Phase, load_config
from dpc_ros.lab.evaluation.cases import Case
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.sim.road.scenario import Scenario
from sumo_networks import EGO, crossroads, drive, edge, needs_sumo, node, program, road_of, standing, write

pytestmark = needs_sumo

AT_LINE = EGO.replace('departSpeed="10"', 'departSpeed="0" departPos="-2"')
FLOWS = '<flow id="across" from="side" to="off" end="999" period="exp(0.15)" departSpeed="max"/>'
FLOWS += '<flow id="along" from="in" to="on" end="999" period="exp(0.2)" departLane="1" departSpeed="max"/>'
RANGE = {"minDur": 5, "maxDur": 20}


def one_light(folder, *phases, **more):
    nodes = [node("a", 0), node("j", 200, type="traffic_light"), node("b", 300)]
    return write(folder, nodes, [edge("in", "a", "j"), edge("on", "j", "b")], additional=program("j", *phases), **more)


def signals(road):
    return road.route.signals(road.time, road.cav.motion)


@pytest.mark.parametrize("spacing", [15, 25])
def test_a_red_just_after_a_green_is_heard_and_stopped_for(tmp_path, spacing):
    lights = [node("j", 200, type="traffic_light"), node("k", 200 + spacing, type="traffic_light")]
    edges = [edge("in", "a", "j"), edge("between", "j", "k"), edge("on", "k", "b")]
    programs = program("j", (99, "G")) + program("k", (30, "r"), (99, "G"))
    sumo = write(tmp_path, [node("a", 0), *lights, node("b", 300)], edges, additional=programs)
    green, red = signals(road_of(sumo))
    assert (green.phase, red.phase) == (Phase.GREEN, Phase.RED)
    assert red.stop_line - green.stop_line == pytest.approx(spacing, abs=0.3)
    trial, result = drive(sumo, "default")
    assert trial.finished and result["avoidable_red_entries"] == result["unavoidable_red_entries"] == 0
    assert trial.run.frames[280].position < red.stop_line


@pytest.mark.parametrize("off", "Oo")
def test_a_light_that_turns_off_holds_nobody(tmp_path, off):
    trial, _ = drive(one_light(tmp_path, (25, "r"), (999, off)), "default", duration=60)
    assert trial.finished and trial.run.frames[230].position < trial.run.frames[0].stop_line


def test_a_light_is_still_heard_with_the_nose_over_its_line(tmp_path):
    trips = EGO.replace('departSpeed="10"', 'departSpeed="5" departPos="-4"')
    road = list(standing(road_of(one_light(tmp_path, (2, "G"), (5, "r"), (99, "G"), trips=trips)), 9))[-1]
    (signal,) = signals(road)
    assert signal.phase is Phase.GREEN and 0 < road.cav.motion.position - signal.stop_line < 5


def stop_sign(folder, kind, trips):
    if kind == "turn_on_red":
        return write(folder, *crossroads("traffic_light", priority=1), trips, program("j", (999, "GGss")))
    return write(folder, *crossroads(kind, priority=1), trips)


@pytest.mark.parametrize("kind", ["priority_stop", "allway_stop", "turn_on_red"])
def test_a_stop_sign_is_sent_and_left_only_from_rest_at_its_line(tmp_path, kind):
    far = list(standing(road_of(stop_sign(tmp_path, kind, EGO)), 5))[-1]
    assert [signal.phase for signal in signals(far)] == [Phase.STOP_SIGN]
    assert far.cav.motion.speed == 0 and not far.observe().proceed
    assert road_of(stop_sign(tmp_path, kind, AT_LINE)).observe().proceed


@pytest.mark.parametrize("kind", ["priority_stop", "turn_on_red"])
def test_no_proceed_until_a_car_with_the_right_of_way_has_passed(tmp_path, kind):
    car = '<vType id="exact" speedDev="0" sigma="0"/>'
    car += '<trip id="car" type="exact" from="side" to="off" depart="0" departSpeed="max"/>'
    told = [road.observe().proceed for road in standing(road_of(stop_sign(tmp_path, kind, car + AT_LINE)), 20)]
    # It reaches the junction 11.7 s into the run.
    assert told[0] and not any(told[45:120]) and told[-1]


def broken_promises(road, seconds):
    """Of the steps with a time and a later change, how many there were and how many were wrong."""
    heard = [signals(road)[0] for road in standing(road, seconds)]
    checked = wrong = 0
    end = None
    for signal, after in reversed(list(itertools.pairwise(heard))):
        end = after.stamp if after.phase is not signal.phase else end
        if end is not None and signal.min_remaining is not None:
            latest = math.inf if signal.max_remaining is None else signal.max_remaining
            checked += 1
            wrong += not signal.min_remaining - 1e-6 <= end - signal.stamp <= latest + 1e-6
    assert len({signal.phase for signal in heard}) == 3
    return checked, wrong


def busy(folder, additional="", netconvert=()):
    return road_of(write(folder, *crossroads("traffic_light", 2), FLOWS + EGO, additional, netconvert=netconvert))


def cycle(kind, inside="", **more):
    phases = (10, "rrrGGG", RANGE | more), (3, "rrryyy"), (2, "rrrrrr"), (10, "GGGrrr", RANGE), (3, "yyyrrr")
    return program("j", *phases, kind=kind, inside=inside)


@pytest.mark.parametrize("kind", ["static", "actuated", "delay_based"])
def test_the_bounds_that_are_sent_are_true(tmp_path, kind):
    checked, wrong = broken_promises(busy(tmp_path, cycle(kind)), 120)
    assert checked > 700 and not wrong


@pytest.mark.parametrize(
    "logic",
    [
        {"netconvert": ["--tls.default-type", "NEMA"]},
        {"additional": cycle("actuated", '<param key="cycleTime" value="50"/>', earliestEnd=30, latestEnd=35)},
        {"additional": cycle("delay_based", '<param key="extendMaxDur" value="true"/>')},
    ],
    ids=["NEMA", "coordinated", "extended"],
)
def test_a_controller_with_rules_of_its_own_promises_nothing(tmp_path, logic):
    assert broken_promises(busy(tmp_path, **logic), 120) == (0, 0)


def test_limits_turns_and_junctions_are_zones(tmp_path):
    nodes, edges = crossroads("priority", speed=13.89)
    straight = road_of(write(tmp_path, nodes, edges)).route.zones()
    limit, junction = straight
    assert limit.speed_limit == 13.89 and limit.start == 0 and limit.end > 295
    assert junction.keep_clear and 190 < junction.start < 200 < junction.end < 210

    # Without SUMO's own limit in turns, the shape alone slows us: a radius of 5 to 9 m at 2 m/s2.
    sumo = write(tmp_path, nodes, edges, EGO.replace('"on"', '"off"'), netconvert=["--junctions.limit-turn-speed=-1"])
    turn = min((zone for zone in road_of(sumo).route.zones() if zone.speed_limit), key=lambda zone: zone.speed_limit)
    assert 3 < turn.speed_limit < 4.5 and junction.start - 2 < turn.start < turn.end < junction.end


def test_a_junction_that_nobody_crosses_need_not_be_kept_clear_and_a_sign_changes_a_limit(tmp_path):
    sign = '<variableSpeedSign id="sign" lanes="on_0"><step time="3" speed="8"/></variableSpeedSign>'
    nodes = [node("a", 0), node("j", 200), node("b", 300), node("s", 200, -100)]
    road = road_of(
        write(tmp_path, nodes, [edge("in", "a", "j"), edge("on", "j", "b"), edge("off", "j", "s")], EGO, sign)
    )
    assert [(zone.speed_limit, zone.keep_clear) for zone in road.route.zones()] == [(15, False)]
    assert [zone.speed_limit for zone in list(standing(road, 3))[-1].route.zones()] == [15, 8]


@pytest.mark.parametrize("factor", [0.8, 1.12])
def test_glosa_keeps_the_same_limit_as_the_others_after_a_light(tmp_path, factor):
    nodes = [node("a", 0), node("j", 200, type="traffic_light"), node("b", 500)]
    trips = f'<vType id="own" speedFactor="{factor}" speedDev="0"/>' + EGO.replace("<trip", '<trip type="own"')
    edges = [edge("in", "a", "j", 13), edge("on", "j", "b", 13)]
    trial, _ = drive(write(tmp_path, nodes, edges, trips, program("j", (25, "r"), (99, "G"))), "sumo_glosa")
    assert trial.run.frames[-1].speed == max(frame.speed for frame in trial.run.frames) == pytest.approx(13)


@pytest.mark.parametrize("kind", ["priority_stop", "allway_stop", "turn_on_red"])
def test_the_cav_stops_at_a_sign_and_crosses_in_a_gap(tmp_path, kind):
    flow = '<flow id="across" from="side" to="off" end="25" period="4" departSpeed="max"/>'
    trial, result = drive(stop_sign(tmp_path, kind, flow + EGO), "default", duration=90)
    assert trial.finished and not trial.run.notes and not result["avoidable_red_entries"]
    assert any(frame.speed < 0.1 and 0 < frame.stop_line - frame.position < 3 for frame in trial.run.frames)


def test_the_cav_keeps_to_the_lanes_limit_and_slows_for_its_turn(tmp_path):
    turning = EGO.replace('"on"', '"off"').replace('departSpeed="10"', 'departSpeed="13.4"')
    sumo = write(tmp_path, *crossroads("priority", speed=13.89, priority=3), turning)
    config = load_config("default", {"comfort.economy": 0})  # or it coasts toward the turn from afar
    frames = drive_case(Case("test", build(Scenario, {"sumo": sumo}), config), "default").run.frames
    assert 13.5 < max(frame.speed for frame in frames if frame.position < 190) < 14
    assert 2 < min(frame.speed for frame in frames) < 4.6
