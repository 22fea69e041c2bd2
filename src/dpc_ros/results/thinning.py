"""Choose the frames of a long run to plot, so that the report stays small and still shows every extreme."""

from collections.abc import Iterable, Sequence

import numpy as np

from dpc_ros.results.columns import Flags, Floats, Indices, Trace, VehicleColumns, changes
from dpc_ros.results.incidents import Incident, gravest
from dpc_ros.results.run import Frame
from dpc_ros.results.summary import line_crossings

MOST_SAMPLES = 150_000  # of one vehicle in one frame; about 5 MB of report
STEADY_FORECASTS = 9000  # spread evenly over a run; up to a quarter of an hour, that is every step
DETAILED_INCIDENTS, AROUND_INCIDENT = 50, 30  # that keep every forecast, for this many steps to either side


def forecast_stride(frames: Sequence[Frame]) -> int:
    return max(-(-len(frames) // STEADY_FORECASTS), 1)


def forecasts_to_keep(frames: Sequence[Frame], incidents: list[Incident]) -> list[int]:
    """The steps whose plan and prediction are stored and drawn."""
    steps = set(range(0, len(frames), forecast_stride(frames)))
    for incident in gravest(incidents, DETAILED_INCIDENTS):
        steps.update(range(max(incident.step - AROUND_INCIDENT, 0), min(incident.step + AROUND_INCIDENT, len(frames))))
    return [step for step in sorted(steps) if frames[step].forecast and abs(frames[step].position) < np.inf]


def frames_to_plot(
    trace: Trace, traffic: VehicleColumns, lines: Iterable[Floats], most_samples: int = MOST_SAMPLES
) -> Flags:
    """All vehicles keep the same frames, so that cars drawn between two frames never overlap unless they did.

    `lines` are further quantities whose extremes must show.
    """
    count = len(trace.time)
    samples = 1 + np.bincount(traffic.frame, minlength=count)
    keep: Flags = np.ones(count, dtype=np.bool_)
    if samples.sum() <= most_samples:
        return keep

    arrivals = traffic.arrivals
    events = _events(trace, traffic)
    own = (trace.speed, trace.acceleration, trace.command, trace.recorded_command, trace.sent, trace.gap, *lines)
    others = [traffic.quantities[name] for name in ("speed", "eta", "nu", "rho")]
    width = 1
    # Events come on top of the limit. Each stay has its own extremes, so with very many even the widest stretch,
    # a thousandth of the run, exceeds it.
    widest = max(count // 1000, 200)
    while (excess := samples[keep & ~events].sum() / most_samples) > 1 and width < widest:
        width = min(max(8, int(width * max(1.5, excess))), widest)
        keep = events.copy()
        keep[:: width // 8 + 1] = True  # a steady pace, for the view of the road
        keep[_extremes(own, changes(np.arange(count) // width))] = True
        keep[traffic.frame[_extremes(others, arrivals | changes(traffic.frame // width))]] = True
    return keep


def _events(trace: Trace, traffic: VehicleColumns) -> Flags:
    """The ends of the run and of each stay in the lane, and both sides of each crossing and change of leader."""
    events = changes(trace.stop_line)
    events[line_crossings(trace) + 1] = True
    events[traffic.frame[traffic.arrivals]] = True
    events[(traffic.frame[np.roll(traffic.arrivals, -1)] + 1) % len(events)] = True
    return events | np.roll(events, -1)


def _extremes(quantities: Iterable[Floats], starts: Flags) -> Indices:
    """Where each quantity is first lowest and first highest, in each stretch from one start to the next."""
    stretch = np.cumsum(starts) - 1
    found = []
    for values in quantities:
        for extreme in (np.fmin, np.fmax):
            hits = np.flatnonzero(values == extreme.reduceat(values, np.flatnonzero(starts))[stretch])
            found.append(hits[changes(stretch[hits])])
    return np.concatenate(found)
