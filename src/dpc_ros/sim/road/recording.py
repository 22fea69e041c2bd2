"""A recording in the project's own terms, and the options that say how to read one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.schema import number, option
from dpc_ros.core.types import Phase

ASSUMED_WIDTH = 1.8  # m


@dataclass(frozen=True)
class RecordingOptions:
    """Each is a key under `recording` in a scenario, and a flag of `dpc run` and `dpc simulate`."""

    path: str = option("", "File of recorded vehicles, in place of the simulated drivers")
    signal: str = option("", "File of recorded phases, in place of the simulated light")
    behind: str = option("", "Id of the vehicle that the CAV starts behind; by default the rearmost at the start")
    replace: str = option("", "Id of the vehicle whose place the CAV takes")
    lane: str = option("", "Lane or run to use, where the recording has several")
    columns: str = option("", "Other column names, as in time=t,position=x")
    units: str = option("", "Other units, as in position=ft,speed=km/h")
    encoding: str = option("", "Text encoding of the files, where it is not UTF-8 or UTF-16")
    sheet: str = option("", "Sheet of a workbook that holds the vehicles; by default the first that fits")
    centre_line: str = option("", "GeoJSON or CSV of the lane to project coordinates on; by default a vehicle's path")
    point: str = option("", "Which point of a vehicle the file gives: front, centre or rear; by default the layout's")
    signal_group: str = option("", "Signal group to use, where the signal file has several")
    stop_line: float | None = number(None, "m", -1e8, 1e8, "Position of the recorded light's stop line")
    stop_point: str = option("", "That stop line as x,y or latitude,longitude, where the vehicles have coordinates")


@dataclass(frozen=True)
class RecordedTrack:
    """One unbroken stay, sampled each period from `first_step` periods after the recording's start.

    With `laterals`, from the lane's centre to its own and left positive, the vehicle may also be beside the lane.
    """

    name: str
    first_step: int
    positions: NDArray[np.float64]
    speeds: NDArray[np.float64]
    length: float
    width: float = ASSUMED_WIDTH
    laterals: NDArray[np.float64] | None = None

    def in_lane(self, lane_width: float) -> NDArray[np.bool_]:
        """At which steps any part of it is in the lane."""
        if self.laterals is None:
            return np.ones(len(self.positions), np.bool_)
        return np.abs(self.laterals) < (lane_width + self.width) / 2


@dataclass(frozen=True)
class Recording:
    """`start_time` is the file's own time at step 0, and `notes` are lines that the user should see."""

    tracks: tuple[RecordedTrack, ...]
    start_time: float
    notes: tuple[str, ...] = ()
    lane_width: float = 0.0  # m, for tracks with laterals
    reversed: bool = False  # the file's axis was turned round unasked, so its stop line must be too
    unit: str = ""  # of the file's positions, where it was inferred
    stop_line: float | None = None  # where one that was given as a point lies along the lane


@dataclass(frozen=True)
class PhaseChange:
    """`time` counts from the recording's start."""

    time: float
    phase: Phase
    stop_line: float
