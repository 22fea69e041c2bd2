"""Chooses the lane of a recording that the CAV drives in."""

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.table.labels import listed, plain_label
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.road.recording import RecordingOptions


class Lanes:
    """NGSIM numbers lanes afresh for each site and direction, so a lane's full name is like `lankershim/north/2`."""

    def __init__(self, table: Table) -> None:
        self._table = table
        # Coordinates say who is in the lane, so there a lane column only helps to choose the path.
        self._is_projected = "position" not in table.columns
        parts = ("location", "run") if self._is_projected else ("location", "run", "direction", "lane")
        self._parts = [name for name in parts if name in table.columns]
        self._sites = [name for name in ("location", "run") if name in self._parts]
        self._word = "run" if self._parts == ["run"] else "lane"
        self._directions = table.layout.codes
        self._keys = np.zeros(len(table.rows), np.int64)
        for part in self._parts:
            self._keys = self._keys * len(table.names[part]) + table.values[part]
            if part == "run" and len(self._parts) > 3:  # keeps the product of four counts within 64 bits
                self._keys = np.unique(self._keys, return_inverse=True)[1]
        keys, first_indices = np.unique(self._keys, return_index=True)
        self._names = {int(key): self._name(index) for key, index in zip(keys, first_indices, strict=True)}

    def choose(self, options: RecordingOptions) -> tuple[NDArray[np.bool_], str]:
        """Which rows are in the chosen lane, and a note if there was a choice."""
        keys = self._matching(options.lane)
        for vehicle in filter(None, (options.replace, options.behind)):
            keys = [self._lane_of(vehicle, keys)]
        if len(keys) > 1:
            if self._word == "run":  # unlike lanes, runs are all of a kind, so the first will do
                name = quoted(self._names[keys[0]])
                return self._keys == keys[0], f"using run {name}, the first of {len(keys):,}; choose another with lane"
            advice = "choose one with lane, or a vehicle with replace or behind"
            raise InputError(f"{self._table.path}: holds the lanes {self._listed(keys)}; {advice}")
        note = f"using {self._word} {quoted(self._names[keys[0]])}"
        return self._keys == keys[0], note if len(self._names) > 1 else ""

    def at_same_site(self, in_lane: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Ids are reused between sites and runs, so only these rows can show that a vehicle left the lane."""
        same = np.ones_like(in_lane)
        for sites in map(self._table.values.__getitem__, self._sites):
            same &= sites == sites[in_lane.argmax()]
        return same

    def _name(self, index: int) -> str:
        labels = {part: self._table.names[part][self._table.values[part][index]] for part in self._parts}
        if "direction" in labels and self._directions:
            labels["direction"] = self._directions.get(labels["direction"], "")
        return "/".join(filter(None, labels.values()))

    def _matching(self, lane: str) -> list[int]:
        if not lane:
            return list(self._names)
        if self._is_projected and "run" not in self._parts and (lanes := self._table.names.get("lane")):
            if plain_label(lane) not in lanes:
                raise InputError(f"{self._table.path}: has no lane {quoted(lane)}, only {listed(sorted(lanes))}")
            return list(self._names)
        if not self._parts:
            name = "run" if self._table.layout.member else "lane"
            advice = f"name it as in columns {name}=NAME" if self._table.spare_headings else "leave lane out"
            raise InputError(f"{self._table.path}: has no {name} column; {advice}")
        wanted = {plain_label(part) for part in lane.casefold().split("/")}
        keys = [key for key, name in self._names.items() if name == lane]
        keys = keys or [key for key, name in self._names.items() if wanted <= set(name.casefold().split("/"))]
        if not keys:
            known = self._listed(list(self._names))
            raise InputError(f"{self._table.path}: has no {self._word} {quoted(lane)}, only {known}")
        return keys

    def _lane_of(self, vehicle: str, keys: list[int]) -> int:
        """Of the given lanes, the one in which the vehicle first appears."""
        table, ids = self._table, self._table.names["id"]
        if plain_label(vehicle) not in ids:
            raise InputError(f"{table.path}: has no vehicle {quoted(vehicle)}; its ids are {listed(ids)}")
        own = np.flatnonzero(table.values["id"] == ids.index(plain_label(vehicle)))
        inside = own[np.isin(self._keys[own], keys)]
        if not inside.size or any(np.ptp(table.values[site][inside]) for site in self._sites):
            lanes = self._listed(np.unique(self._keys[own]).tolist())
            raise InputError(f"{table.path}: vehicle {quoted(vehicle)} appears in {lanes}; choose one with lane")
        return int(self._keys[inside[table.values["time"][inside].argmin()]])

    def _listed(self, keys: list[int]) -> str:
        return listed(sorted(self._names[key] for key in keys))
