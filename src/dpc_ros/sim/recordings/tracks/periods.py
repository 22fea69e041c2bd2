"""Tells NGSIM's periods apart where their clocks overlap, as at Peachtree, and puts one after the other."""

from dataclasses import replace

import numpy as np

from dpc_ros.core.types import PERIOD
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.recordings.tracks.samples import MAX_BRIDGED_GAP

_FRAME = 0.1  # s
_SAME_START = 0.5  # s
_MOST_PERIODS = 6  # more starts than this mean that the frames count something else


def in_sequence(table: Table) -> Table:
    """Each period counts its frames from its own start. An id that one reuses becomes `70@2`, for the second.

    A run starts in a later period if the user names one of its vehicles.
    """
    if "frame" not in table.values or "frames" not in table.values or np.isnan(table.values["frame"]).any():
        return table
    times, ids, names = table.values["time"].copy(), table.values["id"].copy(), list(table.names["id"])
    sites = table.values.get("location", np.zeros(len(times), np.int32))
    notes = []
    for site in np.unique(sites):
        rows = np.flatnonzero(sites == site)
        starts = np.round(times[rows] - _FRAME * table.values["frame"][rows], 1)
        distinct = np.unique(starts)
        firsts = distinct[np.diff(distinct, prepend=-np.inf) > _SAME_START]
        periods = np.searchsorted(firsts, starts, side="right")
        for period in range(2, len(firsts) + 1) if len(firsts) <= _MOST_PERIODS else ():
            own, earlier = rows[periods == period], rows[periods < period]
            if times[own].min() > times[earlier].max():
                continue
            delay = PERIOD * np.ceil((times[earlier].max() + MAX_BRIDGED_GAP - times[own].min()) / PERIOD + 0.5)
            times[own] += delay
            reused = np.intersect1d(ids[own], ids[earlier])
            renamed = own[np.isin(ids[own], reused)]
            ids[renamed] = len(names) + np.searchsorted(reused, ids[renamed])
            names += [f"{names[code]}@{period}" for code in reused]
            where = f" of {table.names['location'][site]}" if "location" in table.names else ""
            note = f"period {period}{where} overlaps the one before, and is played after it, {delay:,.1f} s later"
            notes.append(note + (f"; ids that it reuses are written like {names[-1]}" if reused.size else ""))
    values = {**table.values, "time": times, "id": ids}
    return replace(table, values=values, names={**table.names, "id": names}, notes=(*table.notes, *notes))
