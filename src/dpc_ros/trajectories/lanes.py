"""Chooses the lane of a recording that the CAV drives in."""

import numpy as np
from numpy.typing import NDArray

from dpc_ros.files.errors import InputError
from dpc_ros.files.text_file import quoted
from dpc_ros.trajectories import ngsim
from dpc_ros.trajectories.fields import heading_key
from dpc_ros.trajectories.labels import plain_label
from dpc_ros.trajectories.recording import RecordingOptions
from dpc_ros.trajectories.table import Table

_LISTED = 12


class Lanes:
    """NGSIM numbers lanes afresh for each site and direction, so a lane's full name is like `lankershim/north/2`."""

    def __init__(self, table: Table) -> None:
        self._table = table
        is_ngsim = heading_key(table.columns["position"].heading) == heading_key(ngsim.POSITION_HEADING)
        # Elsewhere, "location" and "direction" may mean anything, and count only when the user maps them.
        self._parts = [
            name
            for name in ("location", "direction", "lane")
            if name in table.columns and (name == "lane" or is_ngsim or table.columns[name].field.required)
        ]
        self._directions = ngsim.DIRECTIONS if is_ngsim else {}
        self._keys = np.zeros(len(table.rows), np.int64)
        for part in self._parts:
            self._keys = self._keys * len(table.names[part]) + table.values[part]
        keys, first_indices = np.unique(self._keys, return_index=True)
        self._names = {int(key): self._name(index) for key, index in zip(keys, first_indices, strict=True)}

    def choose(self, options: RecordingOptions) -> tuple[NDArray[np.bool_], str]:
        """Which rows are in the chosen lane, and its name if there was a choice."""
        keys = self._matching(options.lane)
        for vehicle in filter(None, (options.replace, options.behind)):
            keys = [self._lane_of(vehicle, keys)]
        if len(keys) > 1:
            advice = "choose one with lane, or a vehicle with replace or behind"
            raise InputError(f"{self._table.path}: holds the lanes {self._listed(keys)}; {advice}")
        return self._keys == keys[0], self._names[keys[0]] if len(self._names) > 1 else ""

    def at_same_site(self, in_lane: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Ids are reused between sites, so only these rows can show that a vehicle left the lane."""
        if "location" not in self._parts:
            return np.ones_like(in_lane)
        sites = self._table.values["location"]
        return np.asarray(sites == sites[in_lane.argmax()])

    def _name(self, index: int) -> str:
        labels = {part: self._table.names[part][self._table.values[part][index]] for part in self._parts}
        if "direction" in labels and self._directions:
            labels["direction"] = self._directions.get(labels["direction"], "")
        return "/".join(filter(None, labels.values()))

    def _matching(self, lane: str) -> list[int]:
        if not lane:
            return list(self._names)
        if not self._parts:
            raise InputError(f"{self._table.path}: has no lane column; name it as in columns lane=NAME")
        wanted = {plain_label(part) for part in lane.casefold().split("/")}
        keys = [key for key, name in self._names.items() if name == lane]
        keys = keys or [key for key, name in self._names.items() if wanted <= set(name.casefold().split("/"))]
        if not keys:
            raise InputError(f"{self._table.path}: has no lane {quoted(lane)}, only {self._listed(list(self._names))}")
        return keys

    def _lane_of(self, vehicle: str, keys: list[int]) -> int:
        """Of the given lanes, the one in which the vehicle first appears."""
        table, ids = self._table, self._table.names["id"]
        if plain_label(vehicle) not in ids:
            raise InputError(f"{table.path}: has no vehicle {quoted(vehicle)}; its ids are {_shortened(ids)}")
        own = np.flatnonzero(table.values["id"] == ids.index(plain_label(vehicle)))
        inside = own[np.isin(self._keys[own], keys)]
        if not inside.size or ("location" in self._parts and np.ptp(table.values["location"][inside])):
            lanes = self._listed(np.unique(self._keys[own]).tolist())
            raise InputError(f"{table.path}: vehicle {quoted(vehicle)} appears in {lanes}; choose one with lane")
        return int(self._keys[inside[table.values["time"][inside].argmin()]])

    def _listed(self, keys: list[int]) -> str:
        return _shortened(sorted(self._names[key] for key in keys))


def _shortened(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(map(quoted, names[:_LISTED])) + more
