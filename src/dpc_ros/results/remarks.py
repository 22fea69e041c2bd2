"""Notes that follow from a run's frames, however it was made."""

import itertools
from collections.abc import Iterator

from dpc_ros.core.settings import Config
from dpc_ros.onboard.vehicle.status import HALTED
from dpc_ros.results.run import Frame, Run, changed_settings, settings_spans
from dpc_ros.results.smoothing import WIDTH

MOST_CHANGES = 20


def add_remarks(run: Run) -> None:
    """A run that has them already is left as it is."""
    remarks = []
    for (_, before), (step, after) in itertools.islice(itertools.pairwise(settings_spans(run)), MOST_CHANGES):
        changed = ", ".join(f"{name} to {value}" for name, value in changed_settings(before, after).items())
        remarks.append(
            f"While running, the settings changed: {changed}. That holds from {run.frames[step].time:.1f} s."
        )
    if weak := next((frame for frame in run.frames if frame.response and frame.response.brakes_poorly), None):
        remarks.append(f"The vehicle brakes clearly worse than set, as first found at {weak.time:.1f} s.")
    if slip := next((frame for frame in run.frames if frame.response and frame.response.grip), None):
        remarks.append(f"The wheels slipped, first at {slip.time:.1f} s, so less braking was trusted for a while.")
    remarks += itertools.islice(_calls_for_help(run.frames), MOST_CHANGES)
    if run.measured:
        remarks.append(f"Acceleration and jerk come from the measured speed, smoothed over ±{WIDTH:g} s.")
    run.notes += [remark for remark in remarks if remark not in run.notes]


def old_and_new(before: Config, after: Config) -> str:
    old = before.as_dict()
    return ", ".join(f"{name} from {old[name]} to {value}" for name, value in changed_settings(before, after).items())


def _calls_for_help(frames: list[Frame]) -> Iterator[str]:
    was_halted, asked = False, ""
    for frame in frames:
        if frame.driving is None:
            continue
        state, reason, _, take_over = frame.driving
        if take_over and not asked:
            yield f"At {frame.time:.1f} s it asked for a take-over, because {take_over}."
        if state == HALTED and not was_halted:
            yield f"At {frame.time:.1f} s it halted, because {reason}."
        was_halted, asked = state == HALTED, take_over
