"""The data that the report's scripts draw, as plain lists. None stands for an absent value."""

import math
from typing import Any

import numpy as np

from dpc_ros.core.types import PERIOD, Phase, Zone
from dpc_ros.results.columns import Flags, Floats, Trace, VehicleColumns, changes, learnt, traffic_of
from dpc_ros.results.forecast import Forecast, unpacked
from dpc_ros.results.incidents import Incident, gravest, opening_step, stretches
from dpc_ros.results.run import Frame, Run, zone_spans
from dpc_ros.results.spacing import spacing_of
from dpc_ros.results.tables import LEARNT
from dpc_ros.results.thinning import forecast_stride, forecasts_to_keep, frames_to_plot

MOST_MARKS = 300  # incidents on the time axis
MOST_ZONE_LISTS = 5000
FAR = 1e9  # m, for a zone without an end
DECIMALS = {"position": 2, "speed": 2, "length": 2, "eta": 4, "nu": 4, "rho": 3}


def plot_data(run: Run, trace: Trace, incidents: list[Incident]) -> dict[str, Any]:
    traffic, spacing = traffic_of(run.frames), spacing_of(trace, run)
    response = {name: learnt(run.frames, name) for name in LEARNT}
    margins = (trace.gap - spacing.set_gap, trace.gap - spacing.guard_distance)
    keep = frames_to_plot(trace, traffic, [*margins, response["braking"]])
    marked = gravest(incidents, MOST_MARKS)
    keep[[incident.step for incident in marked]] = True
    own = {name: getattr(trace, name) for name in ("position", "speed", "acceleration", "command", "gap")}
    optional = {"recorded": trace.recorded_command, "sent": trace.sent, **response}
    own |= {"setGap": spacing.set_gap, "guardDistance": spacing.guard_distance}
    own |= {name: values for name, values in optional.items() if not np.isnan(values).all()}
    zones = zone_spans(run.frames)
    zones = zones[:: len(zones) // MOST_ZONE_LISTS + 1]
    # Changes of mode and light are never thinned: one step under the guard must show.
    mode_starts = changes(trace.mode)
    light_starts = changes(trace.phase) | changes(trace.stop_line)
    phases = np.nan_to_num(trace.phase[light_starts], nan=Phase.UNKNOWN).astype(int)
    opening, last = opening_step(trace, incidents, run.config.comfort.braking), len(trace.time) - 1
    return {
        "opening": None if opening is None else round(trace.time[opening], 3),
        "byPerson": [_listed(trace.time[[each.start, min(each.stop, last)]], 3) for each in stretches(~trace.ours)],
        "time": _listed(trace.time[keep], 3),
        "cav": {name: _listed(values[keep], 2) for name, values in own.items()},
        "setGapName": gap_name(bool(spacing.is_floor.any())),
        "openLoop": run.open_loop,
        "length": run.config.limits.length,
        "incidents": [
            {"time": round(trace.time[each.step], 3), "text": each.label, "unsafe": each.kind.is_unsafe}
            for each in marked
        ],
        "forecasts": _forecasts(run.frames, incidents),
        "zones": {
            "time": [round(trace.time[step], 3) for step, _ in zones],
            "lists": [list(map(drawn_zone, each)) for _, each in zones],
        },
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


def gap_name(is_floor: bool) -> str:
    return "safe headway" if is_floor else "set gap"


def drawn_zone(zone: Zone) -> dict[str, Any]:
    limit = zone.speed_limit if zone.speed_limit != math.inf else None
    return {"start": max(zone.start, -FAR), "end": min(zone.end, FAR), "limit": limit, "keepClear": zone.keep_clear}


def _forecasts(frames: list[Frame], incidents: list[Incident]) -> dict[str, Any]:
    """A course is a flat list of seconds ahead, metres ahead and speed. Each is shown for at most `lasts` seconds."""
    kept = [frames[step] for step in forecasts_to_keep(frames, incidents)]
    courses = {
        kind: [[value for point in unpacked(getattr(frame.forecast, kind)) for value in point] for frame in kept]
        for kind in Forecast._fields
    }
    return {
        "time": [round(frame.time, 3) for frame in kept],
        "position": [round(frame.position, 2) for frame in kept],
        "lasts": (forecast_stride(frames) + 0.5) * PERIOD,
        **courses,
    }


def robust_range(values: Floats) -> tuple[float, float] | None:
    """An axis that spikes cannot flatten: rho divides by a gain that may pass through zero."""
    known = values[~np.isnan(values)]
    if not known.size:
        return None
    low, median, high = np.percentile(known, [10, 50, 90])
    room = max(2 * (high - low), 2 * abs(median), 0.1)
    usual = known[(known >= low - room) & (known <= high + room)]
    return round(float(usual.min()), 3), round(float(usual.max()), 3)


def _stays(traffic: VehicleColumns, keep: Flags) -> list[dict[str, Any]]:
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
