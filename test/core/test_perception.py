"""The sensor, roadside reports, radio alone and the next lane, in closed loop. A new case is a new row."""

import math
from dataclasses import replace

import pytest

import tampering as fault
from dpc_ros.core import Detection, Vehicle
from harness import simulate
from manoeuvres import GENTLY, INF, UNDISTURBED, car, check, following, queueing, road, row

SENSOR = {"range": 120, "gap_noise": 0.05, "speed_noise": 0.03}
EXACT = {**SENSOR, "gap_noise": 0, "speed_noise": 0}  # where the limits are those of a radio without noise
SENSOR_ONLY = {"sensor": SENSOR, "radio": {"connected": 0}}
AT_ONCE = {"sensor": {"range": 100, "delay": 0}, "radio": {"connected": 0}}
LATE_CAMS = {"rate": "cam", "delay": 0.2}
CAMS = {"rate": "cam", "delay": 0.1, "position_noise": 0.05, "speed_noise": 0.03}
UNITS = [{"position": 100, "range": 500, "error": 1.0}, {"position": 200, "range": 500, "error": 1.5, "delay": 0.3}]
BEHIND_IT = {"end_speed": 0, "end_gap": (2.5, 4)}
NEVER = 9999


def unconnected(duration, **more):
    """A leader at the gap that the sensor alone allows until our brakes have been felt."""
    return road(duration, speed=12, vehicles=[car(33, 12, **more)], sensor=EXACT, radio={"connected": 0})


def shows(*objects, **fields):
    return lambda frame: replace(frame, objects=objects, **fields)


def only_a_false_object(time):
    def change(frame):
        false = (Detection(frame.objects[0].gap - 1.6, 12.0),) if abs(frame.stamp - time) < 0.01 else ()
        return replace(frame, objects=false)

    return change


def echo(bias):
    def tamper(now, controller, ego, vehicles, signal):
        return ego, [*vehicles, Vehicle(500, now, ego.position + bias, ego.speed, 4.6)], signal

    return tamper


def pedestrian(now, controller, ego, vehicles, signal):
    """Stands in the lane until 15 s, as two roadside units see it."""
    return ego, [Vehicle(key, now, 80.0 + key / 2, 0.0, 0.5, in_lane=now < 15) for key in (1, 2)], signal


# fmt: off
CASES = [
    # The sensor
    row("unconnected leader", unconnected(25), **GENTLY, end_gap=(26, 33), least_speed=(11.5, 12)),
    row("unconnected leader stops at 8", following(20, (5, 0, 8), **SENSOR_ONLY), end_speed=0),
    row("unconnected standing car", road(30, vehicles=[car(160, 0)], **SENSOR_ONLY), **BEHIND_IT, **GENTLY),
    row("unconnected leader leaves", unconnected(15, leaves=3), guarded=0,
        least_speed=(11.5, 12), end_speed=(14.5, 15)),
    row("unconnected car drives out of reach", road(15, speed=15, vehicles=[car(100, 20)], **SENSOR_ONLY),
        least_speed=(14.9, 15)),
    row("unconnected car behind a connected one",
        road(30, vehicles=[car(60, 0, connected=False), car(90, 0)], sensor=SENSOR), **BEHIND_IT),
    *[row(f"bias of {bias} m corrected", queueing(20, sensor=SENSOR), tamper=fault.biased(lambda _, b=bias: b),
          **BEHIND_IT, **GENTLY) for bias in (-3, 3)],
    *[row(f"radio gap bridged, bias {bias} m", following(20, sensor=EXACT), **UNDISTURBED,
          tamper=fault.together(fault.biased(lambda _, b=bias: b), fault.silence(5, 12))) for bias in (-3, 0, 3)],
    row("bias remembered when the sensor fails", following(30, (10, 0, 2), sensor={**SENSOR, "fails": 5}),
        tamper=fault.biased(lambda _: 3), counted=["sensor_silent"], **BEHIND_IT, **GENTLY),
    row("silent car cleared by a free lane", road(30, vehicles=[car(150, 0, leaves=1.5)], sensor={"range": 60}),
        tamper=fault.silence(1.4, 99), counted=["silent_cleared_by_sensor"], stops=0, end_speed=(14.5, 15)),
    row("silent car that is still there", road(30, vehicles=[car(150, 0)], sensor={**SENSOR, "range": 60}),
        tamper=fault.silence(1.4, 99), **BEHIND_IT),
    row("half a second missed at rest", queueing(25, **SENSOR_ONLY), tamper=fault.sensor_frames(20, 20.5, shows()),
        stops=1, creep=(0, 0.01)),
    row("sensor falls silent", following(25, sensor={**SENSOR, "fails": 5}, radio={"connected": 0}),
        counted=["sensor_silent"], end_speed=0, end_position=(0, 96)),
    row("sensor comes back", following(30, **SENSOR_ONLY), tamper=fault.sensor_frames(5, 9, lambda frame: None),
        end_speed=(12, 15)),
    row("seen in every other frame", road(25, vehicles=[car(150, 0)], **SENSOR_ONLY), **BEHIND_IT,
        tamper=fault.sensor_frames(0, 99, lambda frame: frame if round(frame.stamp * 10) % 2 else shows()(frame))),
    row("sensor blinded", queueing(25, **SENSOR_ONLY), **BEHIND_IT,
        tamper=fault.sensor_frames(3, 99, shows(reach=1.0))),
    row("damaged frames show no free lane", queueing(25, **SENSOR_ONLY), counted=["detections_invalid"],
        tamper=fault.sensor_frames(3, 99, shows(Detection(math.nan, 0))), **BEHIND_IT),
    row("frames on another clock", queueing(25, **SENSOR_ONLY), counted=["detections_off_clock"],
        tamper=fault.sensor_frames(0, 99, lambda frame: replace(frame, stamp=frame.stamp - 1e4)), **BEHIND_IT),
    row("a heard car that the sensor misses", queueing(25, sensor=SENSOR), **BEHIND_IT,
        tamper=fault.sensor_frames(0, 99, shows())),
    *[row(f"radio and sensor both see it leave, lateral {lateral}",
          road(9, speed=15, vehicles=[car(33, 15, leaves=6, lane_change=2)], radio={"lateral": lateral},
               sensor={"range": 150, "delay": 0.2}), braking=(-INF, 0.5)) for lateral in (False, True)],
    row("false object in the very first frame", road(3, speed=15, vehicles=[car(37, 15)], **AT_ONCE),
        tamper=fault.sensor_frames(0, 0.1, shows(Detection(22.0, 0.0))), deceleration=(-INF, 2.5)),
    *[row(f"false object where the leader was {missed} frames ago",
          road(14, speed=12, vehicles=[car(27, 12)], **AT_ONCE), deceleration=(-INF, 1),
          tamper=fault.sensor_frames(10, 99, only_a_false_object(10 + missed / 10))) for missed in (3, 4)],
    # Roadside units
    row("three senders", following(20), tamper=fault.copies((100, 0.8, None), (200, -0.6, None)), **UNDISTURBED),
    row("roadside units alone", following(30, (5, 0, 2), roadside=UNITS, radio={"connected": 0}), end_speed=0,
        **GENTLY),
    row("leaves a unit's sight", following(20, roadside=[{"position": 0, "range": 100}]), **UNDISTURBED),
    row("own radio fails near a unit", following(20, roadside=[{"position": 100, "range": 500, "error": 0.3}]),
        tamper=fault.silence(5, 99, only=1), **{**UNDISTURBED, "braking": (0, 0.3), "acceleration": (0, 0.3)}),
    *[row(f"own echo at {bias} m", following(30, (5, 0, 2), (15, 12, 1)), tamper=echo(bias), **GENTLY,
          end_speed=(10, 15)) for bias in (-1, 0.2, 3)],
    row("a close car that overlaps us is no echo", road(8, speed=0, vehicles=[car(2, 0, length=4.5)]), top_speed=0,
        tamper=fault.biased(lambda _: -3.2, position_error=5.0)),
    row("two cars taken for one", road(25, speed=8, vehicles=[car(60, 0), car(67, 0)]), end_speed=(0, 0.01),
        tamper=fault.reports(0, 99, lambda r: [replace(r, position=r.position + 3.5, position_error=5.0) if r.id == 1
                                               else r])),
    row("pedestrian", road(30), tamper=pedestrian, stops=1, moves_at=(15, 16.5), end_speed=(12, 15)),
    row("stated error is kept clear", queueing(25), tamper=fault.biased(lambda _: 4, position_error=4.0),
        end_speed=(0, 0.01), end_gap=(1, 3), guarded=0),
    # Radio alone
    row("fades at the edge of range", road(45, speed=15, vehicles=[car(250, 22)], radio={"range": 300}),
        counted=["vehicles_faded"], least_speed=(14.9, 15)),
    row("two fade", road(45, speed=15, vehicles=[car(230, 22), car(260, 22)], radio={"range": 300, "loss": 0.3}),
        least_speed=(14.9, 15)),
    row("silent far ahead as we approach", road(35, vehicles=[car(200, 0)]), tamper=fault.silence(3, 99), **BEHIND_IT),
    *[row(f"CAMs at {speed} m/s", road(30, speed=speed, vehicles=[car(3 + 2 * speed, speed)], radio=CAMS),
          guarded=0, braking=(-INF, 0.4), acceleration=(-INF, 0.3)) for speed in (1, 4, 9)],
    *[row(f"every {nth}th CAM is lost", road(30, speed=15, vehicles=[car(45, 15)], radio=LATE_CAMS),
          {"limits.speed_max": 19}, tamper=fault.every_nth_lost(nth), braking=(-INF, 2.5)) for nth in (5, 10)],
    row("CAMs through stop and go", following(45, (5, 4, 2), (15, 0, 1), (25, 8, 1), radio=CAMS), **GENTLY),
    *[row(f"drift of {drift} m at rest", queueing(45), stops=1, creep=(0, 0.01),
          tamper=fault.biased(lambda t, d=drift: d * math.sin(max(t - 20, 0) / 3))) for drift in (-2, 2)],
    row("false zero speed while it drives off", queueing(35, (15, 8, 1)),
        tamper=fault.altered_reports(15, 22, speed=0.0), end_speed=(7, 12)),
    *[row(f"backs toward us from {speed} m/s", road(30, speed=speed, vehicles=[car(60, 0, (0, -2, 10), (10, 0, 10))]),
          end_speed=0) for speed in (0, 8, 14)],
    row("motorcycles", road(35, speed=12, vehicles=[car(31.8, 12, length=2.2), car(27.3, 12, (10, 0, 2), length=2.2)]),
        braking=(0, 2.5), **BEHIND_IT),
    # The next lane
    *[row(f"wavers by {waver} m", road(20, speed=15, vehicles=[car(60, 10, enters=NEVER, lane_change=4, waver=waver)],
          radio={"position_noise": 0.05, "speed_noise": 0.05}), least_speed=(14.9, 15)) for waver in (0.2, 0.4)],
    row("enters too close to yield to", road(10, speed=15, vehicles=[car(25, 5, enters=3.5, lane_change=4)]),
        least_speed=(14.9, 15)),
    row("enters before a braking leader",
        road(25, vehicles=[car(50, 14, (3, 0, 3)), car(20, 14, (3, 0, 3), enters=4, lane_change=4)]), end_speed=0),
    row("the leader drives round a silent car",
        road(25, speed=10, vehicles=[car(23, 10, leaves=8, lane_change=4), car(100, 0)]),
        tamper=fault.silence(3, 99, only=2), end_speed=0),
    row("turns off slowly", road(20, vehicles=[car(31, 14, (4, 8, 2), leaves=7, lane_change=4)]), **GENTLY,
        end_speed=(14.8, 15)),
]
# fmt: on


@pytest.mark.parametrize(("scenario", "settings", "tamper", "counted", "expected"), CASES)
def test_perception(scenario, settings, tamper, counted, expected):
    check(scenario, settings, tamper, counted, expected)


@pytest.mark.parametrize(("end", "change"), [(5.1, shows(Detection(8, 0))), (5.5, shows())], ids=["false", "missed"])
def test_one_false_frame_or_half_a_second_of_missed_ones_goes_unnoticed(end, change):
    sound, faulty = (simulate(unconnected(12), tamper=tamper) for tamper in (None, fault.sensor_frames(5, end, change)))
    assert abs(faulty.command - sound.command).max() < 0.1


def with_and_without_lateral(vehicle):
    return [simulate(road(16, speed=15, vehicles=[vehicle], radio={"lateral": told})) for told in (True, False)]


@pytest.mark.parametrize(("gap", "speed", "duration"), [(30, 12, 4), (42, 10, 4), (36, 11, 6), (24, 13, 5)])
def test_a_signalled_drift_takes_a_fifth_less_braking(gap, speed, duration):
    signalled, unannounced = with_and_without_lateral(car(gap, speed, enters=5, lane_change=duration))
    assert signalled.gap.min() > 1
    assert -signalled.acceleration.min() < 0.8 * -unannounced.acceleration.min()


def test_less_speed_is_lost_to_one_that_is_seen_to_leave():
    signalled, unannounced = with_and_without_lateral(car(33, 15, (4, 8, 2), leaves=7, lane_change=4))
    assert signalled.speed.min() > unannounced.speed.min() + 0.5


def test_cams_that_are_lost_at_random_seldom_cause_hard_braking():
    runs = [road(30, speed=15, vehicles=[car(45, 15)], radio={**LATE_CAMS, "loss": 0.1}, seed=n) for n in range(16)]
    assert not [run["seed"] for run in runs if simulate(run, {"limits.speed_max": 19}).command.min() < -2.5]


@pytest.mark.parametrize(("confirm", "frames"), [(False, 1), (True, 2)])
def test_a_close_cut_in_draws_full_braking_as_soon_as_it_is_confirmed(confirm, frames):
    scenario = road(5, speed=8.3, vehicles=[car(6.2, 2.8, enters=1)], radio={"connected": 0}, sensor={"range": 150})
    trace = simulate(scenario, {"limits.speed_max": 8.3, "tracking.confirm": confirm})
    assert trace.command[trace.at(1) + frames] < -4
    assert confirm or trace.gap.min() > 0
