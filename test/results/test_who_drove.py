"""What a person did in a vehicle run is marked, and is not ours."""

import csv
from dataclasses import replace

import pytest

from dpc_ros.results.folder import read_run, write_run
from dpc_ros.results.run import Other
from dpc_ros.results.summary import summarize
from dpc_ros.results.who_drove import Driving
from sample_runs import run_of, shared_drive


def test_a_persons_time_is_left_out_of_the_figures_and_said():
    summary = summarize(shared_drive())
    assert (summary.duration, summary.person_seconds, summary.distance) == pytest.approx((20, 10, 200))
    assert summary.mode_seconds == pytest.approx({"cruise": 18, "halted": 2})
    assert (summary.peak_acceleration, summary.peak_jerk, summary.least_gap) == (0.5, 0, None)
    assert (summary.safe, summary.red_entries, summary.guard_interventions) == (True, 0, 0)
    assert summary.verdict == (
        "The CAV drove 200 m with no contact and no entry on red, but was halted once and asked for a take-over once. "
        "A person drove for 10.0 s, which the figures leave out. "
        "In that time the vehicle crossed the stop line on red once."
    )


@pytest.mark.parametrize(("step", "contacts"), [(120, 1), (160, 0)])
def test_a_contact_just_after_the_hand_over_is_still_ours(step, contacts):
    run = shared_drive()
    run.frames[step] = replace(run.frames[step], others=(Other("1", step + 3.0, 10.0, 4.0),))
    summary = summarize(run)
    assert (summary.contacts, summary.safe) == (contacts, not contacts) and "touched" in summary.verdict


def test_a_run_that_was_never_engaged_says_so():
    frames = [replace(frame, driving=Driving("not_ready")) for frame in shared_drive().frames[:51]]
    assert summarize(run_of(frames)).verdict.startswith("The controller never drove. A person drove for 5.0 s")


def test_the_state_is_in_the_trace_and_comes_back(tmp_path):
    run = shared_drive()
    written = write_run(run, tmp_path)
    with (tmp_path / "trace.csv").open(newline="") as file:
        rows = [(row["state"], row["reason"], row["sent"]) for row in csv.DictReader(file)]
    assert rows[::140] == [("engaged", "", "0.5"), ("ready", "", ""), ("halted", "the road is not heard", "-2.5")]
    again = read_run(tmp_path)
    assert again.frames == run.frames and summarize(again) == written
    assert "At 28.0 s it halted, because the road is not heard." in again.notes
