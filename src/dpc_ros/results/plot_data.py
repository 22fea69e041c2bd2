"""The data that the report's scripts draw, as plain lists. None stands for an absent value."""

import math
from typing import Any

import numpy as np

from dpc_ros.core.types import Phase
from dpc_ros.results.columns import Flags, Floats, Trace, Traffic, changes, traffic_of
from dpc_ros.results.run import Run
from dpc_ros.results.summary import safe_headway
from dpc_ros.results.thinning import frames_to_plot

DECIMALS = {"position": 2, "speed": 2, "length": 2, "eta": 4, "nu": 4, "rho": 3}


def plot_data(run: Run, trace: Trace) -> dict[str, Any]:
    traffic = traffic_of(run.frames)
    headway = safe_headway(trace, run.config)
    keep = frames_to_plot(trace, traffic, headway)
    own = {name: getattr(trace, name) for name in ("position", "speed", "acceleration", "command", "gap")}
    if not np.isnan(trace.recorded_command).all():
        own["recorded"] = trace.recorded_command
    # Changes of mode and light are never thinned: one step under the guard must show.
    mode_starts = changes(trace.mode)
    light_starts = changes(trace.phase) | changes(trace.stop_line)
    phases = np.nan_to_num(trace.phase[light_starts], nan=Phase.UNKNOWN).astype(int)
    return {
        "time": _listed(trace.time[keep], 3),
        "cav": {name: _listed(values[keep], 2) for name, values in (own | {"headway": headway}).items()},
        "stays": _stays(traffic, keep),
        "names": traffic.names,
        "modes": {
            "time": _listed(trace.time[mode_starts], 3),
            "index": trace.mode[mode_starts].tolist(),
            "names": trace.mode_names,
        },
        "lights": {
            "time": _listed(trace.time[light_starts], 3),
            "phase": [Phase(phase).name.lower() for phase in phases],
            "line": _listed(trace.stop_line[light_starts], 2),
        },
        "ranges": {name: robust_range(traffic.quantities[name]) for name in ("eta", "nu", "rho")},
    }


def robust_range(values: Floats) -> tuple[float, float] | None:
    """An axis that spikes cannot flatten: rho divides by a gain that may pass through zero."""
    known = values[~np.isnan(values)]
    if not known.size:
        return None
    low, median, high = np.percentile(known, [10, 50, 90])
    room = max(2 * (high - low), 2 * abs(median), 0.1)
    usual = known[(known >= low - room) & (known <= high + room)]
    return float(usual.min()), float(usual.max())


def _stays(traffic: Traffic, keep: Flags) -> list[dict[str, Any]]:
    """Each unbroken stay of a vehicle in the lane. Its lists begin at the plotted frame `first`."""
    kept = keep[traffic.frame]
    plotted_frame = (np.cumsum(keep) - 1)[traffic.frame[kept]]
    vehicle = traffic.vehicle[kept]
    lists = {name: _listed(values[kept], DECIMALS[name]) for name, values in traffic.quantities.items()}
    lengths = lists.pop("length")
    starts = np.flatnonzero(traffic.arrivals[kept]).tolist()
    return [
        {"vehicle": int(vehicle[start]), "first": int(plotted_frame[start]), "length": lengths[start]}
        | {name: values[start:end] for name, values in lists.items()}
        for start, end in zip(starts, [*starts[1:], len(vehicle)], strict=False)
    ]


def _listed(values: Floats, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else round(value, decimals) for value in values.tolist()]
