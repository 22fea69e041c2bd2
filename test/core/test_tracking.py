"""What the tracker must neither forget nor cling to, in closed loop. A new case is a new row."""

from dataclasses import replace

import numpy as np
import pytest

import tampering as fault
from dpc_ros.core import Detection, Vehicle
from harness import simulate
from manoeuvres import GENTLY, INF, car, check, following, road, row

SENSOR = {"range": 150, "gap_noise": 0.05, "speed_noise": 0.03}
STAYS = {"top_speed": 0, "end_gap": (2.99, 3.01)}
NEVER = 9999


def seen(duration, speed, *vehicles, **sensor):
    """The sensor is the only source."""
    return road(duration, speed=speed, vehicles=list(vehicles), sensor={**SENSOR, **sensor}, radio={"connected": 0})


def missed(start, end):
    return fault.sensor_frames(start, end, lambda frame: replace(frame, objects=()))


def altered(start, end, change):
    """`change(detection, stamp)` gives each detection's new fields."""

    def each_frame(frame):
        return replace(frame, objects=[replace(each, **change(each, frame.stamp)) for each in frame.objects])

    return fault.sensor_frames(start, end, each_frame)


def tail_and_axle(first):
    return altered(0, NEVER, lambda each, stamp: {"gap": each.gap + 4 * ((stamp + first) // 3 % 2)})


def standing_echo(start, frames, place, speed):
    def change(frame):
        return replace(frame, objects=[Detection(place - speed * frame.stamp, 0.0)])

    return fault.sensor_frames(start, start + frames / 10, change)


def pedestrian_at(rear, until=NEVER, **fields):
    def tamper(now, controller, ego, vehicles, signal):
        return ego, [*vehicles, *[Vehicle(50, now, rear + 0.5, 0.0, 0.5, **fields)] * (now < until)], signal

    return tamper


def with_pedestrian_before(frame):
    return replace(frame, objects=[*frame.objects, *(Detection(e.gap - 4, 0.0) for e in frame.objects if e.gap > 12)])


def ghost_while_missed(gap):
    return fault.sensor_frames(10, 13, lambda f: replace(f, objects=[Detection(gap, 10.0)] * (10.65 < f.stamp < 10.85)))


def manhole_at(place):
    gaps = []
    show = fault.sensor_frames(0, NEVER, lambda f: replace(f, objects=[Detection(gaps[-1], 0.0)] * (gaps[-1] > 12)))

    def tamper(now, controller, ego, *others):
        gaps.append(place - ego.position + ego.speed / 10)
        return show(now, controller, ego, *others)

    return tamper


RECOVERING_SPEED = altered(8, 8.4, lambda each, stamp: {"speed": each.speed * (stamp - 7.9) / 0.4})
STEADY_14 = road(14, speed=14, vehicles=[car(31, 14)])
LATE_RADIO = following(40, (0, 8, 1), sensor=SENSOR, radio={"delay": 0.5})
SHORT_HEADWAY = {"spacing.time_headway": 1.0}
SLOWS = car(30, 12, (8, 2, 2))

# fmt: off
CASES = [
    # What was seen for long is not given up
    *[row(f"a standing car is missed for {seconds} s", seen(25, 0, car(3, 0)), tamper=missed(5, 5 + seconds), **STAYS,
          counted=["obstacles_awaiting_clear"]) for seconds in (3, 15)],
    *[row(f"a blind zone of 3.5 m, from {speed} m/s", seen(40, speed, car(90, 0), blind_zone=3.5), stops=1,
          end_speed=0, end_gap=(2.5, 4)) for speed in (5, 14)],
    row("it drives out of the blind zone", seen(45, 8, car(60, 0, (30, 10, 1)), blind_zone=3.5), end_speed=(9, 15)),
    row("a car that cut in stops in the blind zone", seen(45, 10, car(25, 10, (8, 0, 1), enters=2), blind_zone=3.5),
        end_speed=0, end_gap=(2.5, 4)),
    row("the operator clears a car that was towed away", seen(20, 0, car(3, 0, leaves=4)), moves_at=(12, 13.5),
        tamper=fault.operator_clears(12)),
    row("a slowing leader is missed for 3 s", seen(25, 12, SLOWS), {"limits.speed_max": 22}, tamper=missed(10, 13),
        least_gap=(2, INF), braking=(0, 3.5)),
    row("no speeding up toward a leader that is missed", seen(7, 12, car(40, 12)), {"limits.speed_max": 22},
        tamper=missed(4, 7), speed_gained_since_5=(-INF, 0.05)),
    *[row(f"a lorry's range jumps to its axle, {first}", seen(60, 8, car(70, 0, length=16)), stops=1, end_speed=0,
          creep=(0, 0.01), tamper=tail_and_axle(first)) for first in (0, 1, 2, 3, 4, 5)],
    row("and we follow when it drives off", seen(45, 8, car(70, 0, (28, 10, 1), length=16)), end_speed=(9, 15),
        tamper=tail_and_axle(0)),
    *[row(f"a pedestrian {apart} m before a car", seen(30, 8, car(60 + apart, 0)), tamper=pedestrian_at(60),
          end_speed=0, end_position=(56, 58)) for apart in (1.5, 3.5)],
    *[row(f"a blind zone, and a car {name}", scenario, tamper=tamper, end_speed=0, end_gap=(2.5, 4))
      for name, scenario, tamper in (
        ("first seen at 50 m", seen(40, 8, car(90, 0), blind_zone=3.5), missed(0, 5)),
        ("missed on the way", seen(40, 8, car(90, 0), blind_zone=3.5), missed(4, 7.5)),
        ("that cuts in and stops", seen(30, 4, car(14, 4, (2, 0, 2), enters=2), blind_zone=3.5), None))],
    *[row(f"a leader stops near the blind zone, {name}", seen(20, 2, car(7, 2, (4, 0, 4)), **sensor),
          {"limits.speed_max": 2}, tamper=tamper, end_speed=0, least_gap=(0.5, INF))
      for name, sensor, tamper in (
        ("and is missed just after", {"blind_zone": 3.5, "rate": 3}, missed(5, 6.5)),
        ("and is only glimpsed after a dropout", {"blind_zone": 2, "rate": 3}, missed(3.5, 6.2)))],
    *[row(f"a close leader is still braking at {rate} as it enters the blind zone", seen(14, 4, car(5, 3, (0, 0, rate)),
          blind_zone=3), {"limits.speed_max": 4}, end_speed=0, least_gap=(0.5, INF)) for rate in (1, 2)],
    *[row(f"a car cuts in {gap} m ahead, runs on into the blind zone and brakes there",
          seen(12, 14, car(gap, 11, (2.5, 1, 3), enters=1), blind_zone=2), {"limits.speed_max": 14},
          least_gap=(0.05, INF)) for gap in (2.8, 3.3)],
    row("a moving ghost within the blind zone's reach lasts two frames", seen(12, 14), {"limits.speed_max": 14},
        tamper=fault.sensor_frames(3, 3.2, lambda frame: replace(frame, objects=[Detection(3.0, 14.0)])),
        least_speed=(8, 14), end_speed=(12, 14.1)),
    *[row(f"a ghost at {gap} m does not end a leader's coasting", seen(25, 12, SLOWS), {"limits.speed_max": 22},
          tamper=ghost_while_missed(gap), least_gap=(2, INF)) for gap in (12, 80)],
    row("a slowing leader is missed, and the car beyond shows", seen(25, 12, SLOWS), {"limits.speed_max": 22},
        tamper=fault.sensor_frames(10, 13, lambda frame: replace(frame, objects=[Detection(90.0, 9.0)])),
        least_gap=(2, INF)),
    row("a sensed pedestrian 4 m before a car is lost under 8 m", seen(30, 8, car(64, 0)), end_speed=0,
        tamper=fault.sensor_frames(0, NEVER, with_pedestrian_before), end_position=(56, 58)),
    row("a pedestrian who states a large error", seen(30, 8, car(63.5, 0)), end_speed=0, end_position=(50, 54),
        tamper=pedestrian_at(60, position_error=5.0)),
    row("a pedestrian whom the sensor never showed falls silent", seen(30, 8, car(65, 0)), end_speed=0,
        tamper=pedestrian_at(60, until=3), end_position=(56, 58)),
    row("an oncoming object is missed", seen(8, 5), stops=(0, 1), tamper=fault.sensor_frames(
        1, 3, lambda frame: replace(frame, objects=[Detection(140 - 13 * frame.stamp, -8.0)]))),
    # The radio takes over from the sensor
    row("a late sender is missed for 2 s", LATE_RADIO, SHORT_HEADWAY, tamper=missed(35, 37), guarded=0),
    row("a sender that reads 2.5 m near is missed for 0.7 s", following(40, (0, 8, 1), sensor=SENSOR), SHORT_HEADWAY,
        tamper=fault.together(fault.biased(lambda _: -2.5, position_error=3.0), missed(35, 35.7)), braking=(0, 2)),
    *[row(f"a sender stops at 8 as it is missed, reading {bias} m off", following(45, (35, 0, 8), sensor=SENSOR),
          SHORT_HEADWAY, tamper=fault.together(fault.biased(lambda _, bias=bias: bias, position_error=3.0),
                                               missed(35, 40)), end_speed=0) for bias in (-2.5, 2.5)],
    # What was seen briefly is not held
    row("two cross in turn", seen(30, 8, car(25, 0, enters=2, leaves=12), car(3.5, 0, enters=11, leaves=16)),
        end_speed=(5, 15), least_gap=(0, INF)),
    row("an echo from a manhole fades at 12 m", seen(30, 10), stops=(0, 1), end_speed=(5, 15), tamper=manhole_at(90)),
    row("a close echo at our speed lasts two frames", seen(8, 15), {"limits.speed_max": 15}, least_speed=(13, 15),
        tamper=fault.sensor_frames(3, 3.2, lambda frame: replace(frame, objects=[Detection(6.0, 15.0)]))),
    row("a standing echo lasts three frames", seen(8, 30, range=250), {"limits.speed_max": 30},
        tamper=standing_echo(3, 3, 160, 30), least_speed=(27, 30)),
    row("a standing echo just behind a close leader lasts two frames", seen(12, 4, car(9, 4)), {"limits.speed_max": 4},
        tamper=fault.sensor_frames(3, 3.2, lambda f: replace(f, objects=[Detection(3.5, 0.0), *f.objects])),
        end_speed=(3, 4.1)),
    row("a leader turns off", seen(15, 12, car(33, 12, (3, 6, 1.5), leaves=7)), stops=0, end_speed=(8, 15)),
    row("a slow leader brakes as it turns off", seen(20, 3, car(9, 3, (4, 0, 1), leaves=5.2)), {"limits.speed_max": 3},
        end_speed=(2, 3.1)),
    row("crossing traffic stops in our lane", seen(25, 8, car(25, 0, enters=2, leaves=14)), stops=1,
        moves_at=(14, 18.5)),
    row("an echo before us at rest", seen(12, 0, car(9, 0, enters=1, leaves=2.5)), end_speed=(5, 15)),
    # One false quantity
    row("the detected speed reads 0 and recovers", {**STEADY_14, "sensor": SENSOR}, tamper=RECOVERING_SPEED,
        deceleration=(-INF, 2.5)),
    row("the same with no radio", seen(14, 14, car(40, 14)), tamper=RECOVERING_SPEED, deceleration=(-INF, 2.5)),
    row("the radio says speed 0 for 1 s", STEADY_14, tamper=fault.altered_reports(8, 9, speed=0.0),
        deceleration=(-INF, 2.5), counted=["reports_implausible"]),
    row("a leader that really stops dead", following(20, (5, 0, 15), sensor=SENSOR), least_gap=(0.1, INF)),
    # Other kinds of sensor
    row("no speeds", seen(40, 12, car(45, 12, (10, 0, 2), (25, 10, 1)), reports_speed=False), stops=1,
        braking=(0, 3), end_speed=(9, 15)),
    row("no speeds, and a leader that stops at 8", seen(25, 12, car(45, 12, (15, 0, 8)), reports_speed=False),
        end_speed=0),
    row("ids and stated errors", seen(30, 12, car(45, 12, (10, 0, 2)), ids=True, states_error=True, doubles=1),
        **GENTLY, end_gap=(2.5, 4)),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_tracking(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)


@pytest.mark.parametrize("seed", range(4))
def test_range_noise_of_three_percent_gives_one_calm_track(seed):
    scenario = {**seen(60, 20, car(50, 20), gap_noise=1.05, noise_growth=1, speed_noise=0.5), "seed": seed}
    ids = set()

    def note(now, controller, *inputs):
        ids.update(controller._chain.aggregator._tracker._users if now > 3 else ())
        return inputs

    trace = simulate(scenario, {"limits.speed_max": 22}, tamper=note)
    assert len(ids) == 1
    assert np.sqrt(np.mean(trace.acceleration**2)) < 0.3


def test_a_standing_ghost_that_stands_in_for_a_missed_leader_does_not_hold_us():
    ghost = fault.sensor_frames(
        6, 7.3, lambda frame: replace(frame, objects=[Detection(11.0, 0.0)] * (frame.stamp > 6.9))
    )
    assert simulate(seen(20, 7, car(17, 7)), {"limits.speed_max": 7}, tamper=ghost).speed[-1] > 6.5
