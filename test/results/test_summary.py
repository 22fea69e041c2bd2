import math

import pytest

from dpc_ros.core.types import Mode, Phase
from dpc_ros.results.run import Other
from dpc_ros.results.summary import summarize
from sample_runs import frames_of, run_of, through_town

GREEN, YELLOW, RED = Phase.GREEN, Phase.YELLOW, Phase.RED


def summary_of(**columns):
    return summarize(run_of(frames_of(**columns)))


def test_a_clean_stop():
    summary = summary_of(time=[0, 1, 2], position=[0, 3, 4], speed=[4, 2, 0], gap=[12, 9, 8], stop_line=[50] * 3)
    assert summary.verdict == "The CAV came to a stop with no contact and no entry on red."
    assert summary.safe
    assert (summary.duration, summary.distance, summary.stops, summary.final_speed) == (2, 4, 1, 0)
    assert (summary.least_gap, summary.least_headway_margin, summary.least_time_to_collision) == (8, 1, 3)


def test_coming_inside_the_headway_is_safe_but_said():
    summary = summary_of(position=[0, 1], speed=[10, 10], gap=[23, 20.5])
    assert summary.safe
    assert summary.verdict == "The CAV drove 1 m with no contact, but came 2.5 m inside the safe headway."


def test_each_unbroken_overlap_is_one_contact():
    summary = summary_of(gap=[-1, -1, 2, None, 0, 1], speed=[1] * 6)
    assert (summary.contacts, summary.safe, summary.least_time_to_collision) == (2, False, 0)
    assert summary.verdict == "The CAV touched the vehicle ahead 2 times."


@pytest.mark.parametrize(
    ("position", "phase", "stop_line", "entries"),
    [
        ([-1, 1], [RED, RED], [0, 0], 1),
        ([-1, 0], [RED, RED], [0, 0], 0),
        ([0, 1], [RED, RED], [0, 0], 1),
        ([1, 2], [RED, RED], [0, 0], 0),
        ([-1, 1], [YELLOW, RED], [0, 0], 0),
        ([-1, 1], [RED, GREEN], [0, 300], 1),
        ([-1, 1], [GREEN, RED], [0, 300], 0),
        ([-1, 1], [RED, None], [0, None], 1),
        ([-1, 1], [RED, RED], [300, 0], 0),
    ],
)
def test_entries_on_red(position, phase, stop_line, entries):
    summary = summary_of(position=position, phase=phase, stop_line=stop_line)
    assert (summary.red_entries, summary.safe) == (entries, not entries)


def test_comfort_figures_use_the_frames_times():
    summary = summary_of(time=[0, 1, 1, 4, 5], acceleration=[1, 9, -2, 1, 8], speed=[5, 5, 5, 5, 0.4])
    assert summary.peak_acceleration == 9
    assert summary.rms_acceleration == pytest.approx(math.sqrt((1 + 4 * 3 + 1) / 5))
    assert summary.peak_jerk == 8
    assert summary.rms_jerk == pytest.approx(math.sqrt((64 + 3) / 4))


def test_creeping_is_not_another_stop():
    assert summary_of(speed=[0, 3, 0, 0.3, 0, 0.3, 2, 0]).stops == 2


def test_modes_share_out_the_duration():
    summary = summary_of(time=[0, 1, 3, 4, 8], mode=[Mode.GUARD, "guard", "new", Mode.GUARD, "new"])
    assert summary.mode_seconds == {"guard": 7, "new": 1}
    assert summary.guard_interventions == 2


def test_a_leader_that_pulls_away_gives_no_time_to_collision():
    assert summary_of(speed=[5, 5], others=[(Other("1", 30, 6, 4),)] * 2).least_time_to_collision is None


@pytest.mark.parametrize("steps", [0, 1])
def test_a_run_too_short_to_judge(steps):
    summary = summarize(run_of(through_town(steps).frames, interrupted=True))
    assert summary.verdict == "The run was interrupted before there was anything to judge."
    assert (summary.duration, summary.rms_acceleration, summary.peak_jerk) == (0, None, None)


def test_a_state_that_is_not_a_number_is_not_safe():
    summary = summary_of(position=[0, math.nan], speed=[1, math.inf])
    assert (summary.safe, summary.distance, summary.final_speed) == (False, None, None)
