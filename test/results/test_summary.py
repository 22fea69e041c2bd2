import math

import pytest

from dpc_ros.core.types import Mode, Phase
from dpc_ros.results.columns import trace_of
from dpc_ros.results.run import Other
from dpc_ros.results.summary import red_entries, summarize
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


def at_a_line(position, speed, phases, **more):
    """A frame a second, with the line at 0. Each letter of `phases` is a frame's light."""
    phase = [{"g": GREEN, "y": YELLOW, "r": RED, "s": Phase.STOP_SIGN}[letter] for letter in phases]
    steps = len(phase)
    return frames_of(time=range(steps), position=position, speed=speed, phase=phase, stop_line=[0] * steps, **more)


OVERSHOOT = [-2, 1, 1, 3, 9], [4, 0, 0, 3, 8]
AT_A_LINE = {
    "starts over the line and drives off": (at_a_line([0.3, 0.3, 2, 9], [0, 0, 3, 8], "rrrr"), [1]),
    "waits there for green": (at_a_line([0.3, 0.3, 2, 9], [0, 0, 3, 8], "rggg"), []),
    "settles on its brakes": (at_a_line([0.3, 0.6, 0.7, 0.7], [0, 0.3, 0, 0], "rrrr"), []),
    "creeps on": (at_a_line([1 + step * 0.09 for step in range(14)], [0.09] * 14, "r" * 14), [11]),
    "its position jumps": (at_a_line([0.3, 3.9, 3.9, 0.3], [0] * 4, "rrrr"), []),
    "rests too far in to wait": (at_a_line([5.5, 5.5, 8, 14], [0, 0, 3, 8], "rrrr"), []),
    "fails to stop for yellow, then drives off": (at_a_line(*OVERSHOOT, "yyrrr"), [2]),
    "overshoots on red and waits": (at_a_line(*OVERSHOOT, "rrggg"), [0]),
    "overshoots on red and drives off": (at_a_line(*OVERSHOOT, "rrrrr"), [2]),
    "drives off in two goes": (at_a_line([0.3, 2, 2, 4, 9], [0, 2, 0, 3, 8], "rrrrr"), [0]),
    "clears after crossing on green": (at_a_line(*OVERSHOOT, "gyrrr"), []),
    "clears after deciding to go": (at_a_line(*OVERSHOOT, "yyrrr", mode=[Mode.GO] * 5), []),
    "clears behind a queue": (at_a_line(*OVERSHOOT, "yyrrr", gap=[6, 3, 4, 6, 9]), []),
    "crosses on yellow and never rests": (at_a_line([-1, 1, 3, 6], [2] * 4, "yrrr"), []),
    "stops at a sign": (at_a_line([-9, -1, -1, 2, 9], [6, 0, 0, 3, 8], "sssss"), []),
    "stops just over a sign": (at_a_line(*OVERSHOOT, "sssss"), []),
    "rolls through a sign": (at_a_line([-6, -2, -1, 2, 9], [6, 1, 0.6, 3, 8], "sssss"), [2]),
    "stops only in the sign's queue": (at_a_line([-9, -9, -4, 2, 9], [0, 0, 4, 6, 8], "sssss"), [2]),
}


@pytest.mark.parametrize("case", AT_A_LINE)
def test_entries_from_a_rest_and_at_stop_signs(case):
    frames, steps = AT_A_LINE[case]
    assert red_entries(trace_of(frames)).tolist() == steps
    summary = summarize(run_of(frames))
    assert (summary.red_entries, summary.safe) == (len(steps), not steps)


def test_the_verdict_says_which_kind_of_entry():
    def verdict(case):
        return summarize(run_of(AT_A_LINE[case][0])).verdict

    assert verdict("creeps on") == "The CAV moved on from over the stop line on red once."
    assert verdict("rolls through a sign") == "The CAV rolled through a stop sign once."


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
