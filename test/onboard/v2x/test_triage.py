"""A crowd does not hide the vehicles that concern us."""

import math
import random
import time

import pytest

from dpc_ros.core import Phase
from dpc_ros.onboard.v2x import triage
from dpc_ros.onboard.v2x.codec.decode import decode
from dpc_ros.onboard.v2x.codec.glance import glance
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from radio_drive import Drive, straight_lanes
from v2x_sender import Etsi, Seen, bend, cohda, geonetworking

NEAR = {1: bend(-90), 2: bend(-60, 3.5), 3: bend(-20, -3.5), 4: bend(45)}


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """Only the rate sheds, however slow the machine is."""
    monkeypatch.setattr(triage, "URGENT_WORK", 100.0)
    monkeypatch.setattr(triage, "LEAST_WORK", 100.0)


def sent(drive, fronts):
    return [drive.standard.wrap(drive.standard.vehicle(key, drive.now, front, 0.0)) for key, front in fronts.items()]


def crowd(count=200):
    """Behind us, and on other roads; some are nearer to us than those in our lane."""
    draw = random.Random(1)
    places = [(draw.uniform(-160, -115), 0.0) for _ in range(count // 2)]
    places += [(draw.uniform(-110, 40), draw.choice([-1, 1]) * draw.uniform(20, 60)) for _ in range(count // 2)]
    return {100 + number: bend(*place) for number, place in enumerate(places)}


def passed_on(drive):
    return {report.id for report in drive.bridge.vehicles(drive.now) if report.position}


def test_a_glance_agrees_with_decoding(standard):
    draw = random.Random(2)
    for _ in range(50):
        key, front = draw.getrandbits(32), (draw.uniform(-2000, 2000), draw.uniform(-2000, 2000), 0.0)
        forms = [standard.vehicle(key, 1.8e9 + draw.random(), front, 5.0)]
        if isinstance(standard, Etsi):
            forms += [
                standard.vehicle(key, 1.8e9, front, 5.0, version=1),
                cohda(forms[0]),
                geonetworking(forms[0], True),
            ]
        for data in (*forms, standard.wrap(forms[0])):
            message = decode(data)
            assert glance(data)[:3] == pytest.approx((message.id, message.latitude, message.longitude), abs=1e-9, rel=0)
    assert glance(standard.spat(1.8e9, {2: ("red",)})) is None


def test_a_glance_at_damaged_bytes_raises_nothing_else(standard):
    draw, whole = random.Random(3), standard.wrap(standard.vehicle(1, 1.8e9, bend(0), 5.0))
    refused = 0
    for _ in range(500):
        data = bytearray(whole[: draw.randint(1, len(whole))])
        data[draw.randrange(len(data))] = draw.randrange(256)
        try:
            glance(bytes(data))
        except Undecodable:
            refused += 1
    assert 0 < refused < 500


def test_those_at_the_end_of_every_poll_are_passed_on_if_they_are_near(standard):
    drive = Drive(standard, max_rate=250).settle(-100)
    for _ in range(3):
        drive.go(-100)
        light = standard.spat(drive.now, {2: ("green",)})
        drive.bridge.poll([*[b"noise"] * 100, *sent(drive, crowd()), light, *sent(drive, NEAR)], drive.now)
        assert passed_on(drive) == set(NEAR) and drive.bridge.signal(drive.now).stamp == pytest.approx(
            drive.now, abs=0.01
        )
    time.sleep(triage.LONGEST_WAIT)
    drive.bridge.poll([], drive.now)
    assert drive.bridge.counts["dropped_outside_lane"] > 600 and not drive.bridge.counts["dropped_excess"]


def test_the_rate_sheds_the_furthest_in_our_lane_first(standard):
    drive = Drive(standard, max_rate=10).settle(-100)
    drive.bridge.poll(sent(drive, {key: bend(-10 * key) for key in range(1, 9)}), drive.now)
    assert passed_on(drive) == {7, 8}
    time.sleep(triage.LONGEST_WAIT)
    drive.bridge.poll([], drive.now)
    assert drive.bridge.counts["dropped_excess"] == 4


def test_a_cyclist_who_rides_toward_our_lane_is_urgent(monkeypatch):
    monkeypatch.setattr(triage, "LEAST_WORK", 0.0)
    monkeypatch.setattr(triage, "USUAL_WORK", 0.0)
    drive = Drive(Etsi(), straight_lanes(200)).settle(-100, (-100, 0, 0))
    drive.bridge.poll(
        [drive.standard.vehicle(1, drive.now, (-50, 18, -math.pi / 2), 6.0, 1.8, 0.6, station=2)], drive.now
    )
    assert passed_on(drive) == {1}


def test_a_car_round_a_bend_that_no_map_shows_is_urgent(standard, monkeypatch):
    monkeypatch.setattr(triage, "LEAST_WORK", 0.0)
    monkeypatch.setattr(triage, "USUAL_WORK", 0.0)
    drive = Drive(standard, straight_lanes(200)).settle(20, (20, 0, 0))
    drive.bridge.poll(sent(drive, {1: (20 + 100 * math.sin(0.75), 100 - 100 * math.cos(0.75), 0.75)}), drive.now)
    assert passed_on(drive) == {1}


def test_near_vehicles_beyond_the_rate_do_not_hide_the_light_or_a_pedestrian(standard):
    drive = Drive(standard, max_rate=100).settle(-100)
    near = sent(drive, {key: bend(-100 + 3 * key, 3.5) for key in range(2, 45)})
    roadside = standard.seen(9, drive.now, [Seen(1, bend(-80), 0.0, person=True)])
    drive.bridge.poll([*near, roadside, standard.spat(drive.now, {2: ("green",)})], drive.now)
    assert drive.bridge.signal(drive.now).phase is Phase.GREEN
    assert any(report.in_lane for report in drive.bridge.vehicles(drive.now))


def test_a_tracked_vehicle_is_heard_to_leave_in_a_crowd(standard):
    drive = Drive(standard, max_rate=50).settle(-100)
    assert drive.see(bend(-60))[1].in_lane
    drive.go(-100).bridge.poll(sent(drive, crowd() | {1: bend(-60, 80)}), drive.now)
    assert not {report.id: report for report in drive.bridge.vehicles(drive.now)}[1].in_lane
