"""Notes that follow from a run's frames, however it was made."""

import itertools

from dpc_ros.results.run import Run, changed_settings, settings_spans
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
    if run.measured:
        remarks.append(f"Acceleration and jerk come from the measured speed, smoothed over ±{WIDTH:g} s.")
    run.notes += [remark for remark in remarks if remark not in run.notes]
