"""The guard's limit when the sensor loses a vehicle: it neither steps back, nor passes the true place of rest."""

import pytest

from dpc_ros.core import Detection, Detections, Ego, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.stopping import traffic_limit

CONFIG = load_config()
LOST = 30  # the last step at which the sensor shows it
REST = 60 + 75 + 25**2 / 16


def limits(inputs, own_speed, restart=None):
    """`inputs(step)` gives the reports, and the sensor's objects or None for no frame."""
    aggregator, found, snapshot = Aggregator(CONFIG), [], None
    for step in range(80):
        now, (reports, objects) = step / 10, inputs(step)
        if step == restart:
            aggregator = Aggregator(CONFIG)
            aggregator.resume(snapshot)
        frames = [] if objects is None else [Detections(now, 150.0, objects)]
        snapshot = aggregator.snapshot(now, [Ego(now, own_speed * now, own_speed, 0.0)], reports, [], frames)
        found.append(traffic_limit(snapshot.tracks, CONFIG, strict=True))
    return found


def stopping(too_fast=0.0, heard_until=99, frames_until=99, **stated):
    """It drives at 25 m/s, and brakes at 8 from when it is lost. Its radio reads 2.5 m near."""

    def inputs(step):
        now, braked = step / 10, min(max(step - LOST, 0) / 10, 25 / 8)
        speed, rear = 25 - 8 * braked, 60 + 25 * (min(now, 3) + braked) - 4 * braked**2
        report = Vehicle(1, now, rear + 2.5, speed, 5.0, position_error=3.0)
        detection = Detection(rear - 15 * now, speed + too_fast * (step == LOST), **stated)
        return [report] * (step <= heard_until), [detection] * (step <= LOST) if step <= frames_until else None

    return inputs


def standing(later):
    """Its radio states an error of 3 m. After 4 s it reports `later`, a rear and a speed."""

    def inputs(step):
        rear, speed = later if step > 40 else (20.0, 0.0)
        return [Vehicle(1, step / 10, rear + 5, speed, 5.0, position_error=3.0)], [Detection(20.0, 0.0)] * (
            step <= LOST
        )

    return inputs


def test_the_sensors_limit_holds_while_the_radio_shows_less_room():
    assert all(REST - 3 < limit < REST - 1 for limit in limits(stopping(), 15)[LOST:60])  # the radio's is 7 m short


@pytest.mark.parametrize("too_fast", [0.7, 1.0])
def test_a_false_last_detection_does_not_outlast_a_radio_that_contradicts_it(too_fast):
    assert max(limits(stopping(too_fast), 15)[37:]) < REST - 1


@pytest.mark.parametrize("restart", [None, 31, 38])
@pytest.mark.parametrize("heard_until", [-1, 37])
def test_the_error_of_the_last_speed_outlasts_a_silence_and_a_restart(heard_until, restart):
    frames_until = LOST if heard_until < 0 else 36
    found = limits(stopping(1.4, heard_until, frames_until, speed_error=1.5), 15, restart)
    assert found[-1] > REST - 8 and max(found[LOST:]) < REST - 1


def test_a_restart_keeps_the_error_of_the_last_gap():
    inputs = stopping(heard_until=-1, frames_until=LOST, position_error=2.0)
    assert limits(inputs, 15, restart=31)[31] == pytest.approx(limits(inputs, 15)[31], abs=0.1)


def test_it_holds_for_no_longer_than_a_vehicle_may_coast():
    found = limits(standing((20.0, 0.0)), 0)
    assert (found[59], found[62]) == pytest.approx((18.55, 15.55), abs=0.05)


def test_the_first_report_of_reversing_ends_it():
    assert limits(standing((20.0, -0.6)), 0)[41] < 14
