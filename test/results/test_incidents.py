"""The set gap, the guard's distance, and what counts as an incident."""

from dataclasses import replace

import numpy as np
import pytest

from dpc_ros.core.profiles import load_config
from dpc_ros.core.response import Response
from dpc_ros.results.folder import read_run, write_run
from dpc_ros.results.incidents import Incident, Kind, gravest
from dpc_ros.results.run import Collision, Frame, Other
from dpc_ros.results.summary import summarize
from sample_runs import frames_of, run_of

PAPER = load_config("paper")
# At 10 m/s behind the same: 4 m in the delay and the lag, 10 m of braking, less 6.25 m of the leader's, and 1 m.
GUARD_DISTANCE = 8.75


def following(gaps, names=None, **fields):
    others = [
        (Other(name, step + gap + 4, 10, 4),)
        for step, (gap, name) in enumerate(zip(gaps, names or "1" * len(gaps), strict=True))
    ]
    return [Frame(step / 10, step, 10, 0, 0, "follow", each, **fields) for step, each in enumerate(others)]


def test_the_set_gap_is_no_matter_of_safety():
    summary = summarize(run_of(following([23, 20.5])))
    assert (summary.verdict, summary.incidents) == ("The CAV drove 1 m with no contact.", [])
    assert summary.least_headway_margin == -2.5
    assert summary.least_guard_margin == pytest.approx(20.5 - GUARD_DISTANCE)


def test_in_the_paper_profile_that_line_is_the_safe_headway():
    summary = summarize(run_of(following([23, 20.5]), config=PAPER))
    assert summary.verdict == "The CAV drove 1 m with no contact, but came 2.5 m inside the safe headway."


def test_closing_in_is_told_apart_from_a_cut_in():
    gaps = [12, GUARD_DISTANCE - 2]
    assert summarize(run_of(following(gaps))).verdict.endswith("but came 2.0 m inside the guard's distance.")
    assert summarize(run_of(following(gaps, "12"))).incidents == [Incident(1, Kind.CLOSE_ARRIVAL, pytest.approx(2))]


def test_the_guards_distance_counts_on_the_trusted_braking():
    summary = summarize(run_of(following([30, 30], response=Response(0, 1, 1, 2.5))))
    assert summary.least_guard_margin == pytest.approx(30 - GUARD_DISTANCE - 10)


def test_each_step_is_judged_by_the_settings_then_in_force(tmp_path):
    frames = following([24, 24, 14, 14, 13.5])
    assert "9.5 m inside" in summarize(run_of(frames, config=PAPER)).verdict
    frames[2] = replace(frames[2], settings=load_config("paper", {"spacing.time_headway": 1}))
    written = write_run(run_of(frames, config=PAPER), tmp_path)
    assert (written.incidents, written.least_headway_margin) == ([], 0.5)
    again = read_run(tmp_path)
    assert summarize(again) == written
    assert again.notes == ["While running, the settings changed: spacing.time_headway to 1.0. That holds from 0.2 s."]


def test_a_near_miss_is_one_that_missed():
    summary = summarize(run_of(frames_of(gap=[9, 4, 3, 9], speed=[3] * 4)))
    assert (summary.safe, summary.near_misses) == (True, 1)
    assert "came within 1.0 s of a collision" in summary.verdict
    assert summarize(run_of(frames_of(gap=[9, 3, 0], speed=[3] * 3))).near_misses == 0


def test_the_guard_and_the_fallbacks_are_said():
    summary = summarize(run_of(frames_of(mode=["follow", "guard", "guard", "watchdog", "expired", "guard"])))
    assert summary.verdict.endswith("but needed the guard 2 times and had no usable plan once.")
    assert [incident.step for incident in summary.incidents] == [1, 3, 5]


def test_a_collision_that_the_road_reports_is_a_contact_once(tmp_path):
    frames = frames_of(time=[0, 1, 2], gap=[9, 9, 0])
    write_run(run_of(frames, collisions=[Collision(0.9, "x", False, True), Collision(2.0, "1", True, False)]), tmp_path)
    summary = summarize(read_run(tmp_path))
    assert (summary.safe, summary.contacts) == (False, 2)
    assert summary.verdict == "The CAV touched the vehicle ahead once and collided with crossing traffic at 0.9 s."


def test_a_short_list_keeps_the_first_and_the_gravest():
    incidents = [Incident(step, Kind.CONTACT if step == 70 else Kind.GUARD) for step in range(100)]
    assert [incident.step for incident in gravest(incidents, 3)] == [0, 1, 70]


def drive(acceleration, noise):
    """As a real vehicle's frames are made: the acceleration is the difference of a noisy speed."""
    speed = 12 + np.cumsum(acceleration) / 10 + np.random.default_rng(1).normal(0, noise, len(acceleration))
    return frames_of(speed=speed, acceleration=np.diff(speed, prepend=12) * 10)


def test_a_noisy_speed_gives_the_jerk_of_the_drive_and_not_of_the_noise():
    frames = drive(np.sin(np.arange(600) / 20), noise=0.05)  # its true peak jerk is 0.5
    assert summarize(run_of(frames)).peak_jerk > 30
    summary = summarize(run_of(frames, measured=True))
    assert summary.peak_jerk == pytest.approx(0.55, abs=0.2)
    assert summary.peak_acceleration == pytest.approx(1, abs=0.1)


def test_a_hard_stop_still_shows_through_the_filter():
    summary = summarize(run_of(drive(np.repeat([0, -5, 0], [50, 20, 50]), noise=0.05), measured=True))
    assert summary.peak_acceleration > 4.8 and summary.peak_jerk > 4.5


@pytest.mark.parametrize("time", [[], [0], [0, 0], [0, 0.01], [0, 1e9]])
def test_the_filter_takes_any_times(time):
    assert summarize(run_of(frames_of(time=time, speed=[3] * len(time)), measured=True)).safe


def test_a_run_that_starts_inside_the_guards_distance_is_judged_by_its_worst_moment():
    summary = summarize(run_of(following([GUARD_DISTANCE - inside for inside in (1, 1.5, 2, 1, -1)])))
    assert summary.incidents == [(0, Kind.CLOSE_ARRIVAL, pytest.approx(1)), (2, Kind.TOO_CLOSE, pytest.approx(2))]
    assert "came 2.0 m inside" in summary.verdict


def test_a_cut_in_while_already_too_close_is_not_our_closing_in():
    summary = summarize(run_of(following([12, GUARD_DISTANCE - 1, GUARD_DISTANCE - 4], "112")))
    assert summary.incidents == [(1, Kind.TOO_CLOSE, pytest.approx(1)), (2, Kind.CLOSE_ARRIVAL, pytest.approx(4))]
