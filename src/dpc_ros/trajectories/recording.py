"""A recording in the project's own terms, and the options that say how to read one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.types import Phase
from dpc_ros.files.schema import option


@dataclass(frozen=True)
class RecordingOptions:
    """Each is a key under `recording` in a scenario, and a flag of `dpc run` and `dpc simulate`."""

    path: str = option("", "CSV of recorded vehicles, in place of the simulated drivers")
    signal: str = option("", "CSV of recorded phases, in place of the simulated light")
    behind: str = option("", "Id of the vehicle that the CAV starts behind; by default the rearmost at the start")
    replace: str = option("", "Id of the vehicle whose place the CAV takes")
    lane: str = option("", "Lane to use, where the recording has several")
    columns: str = option("", "Other column names, as in time=t,position=x")
    units: str = option("", "Other units, as in position=ft,speed=km/h")
    encoding: str = option("", "Text encoding of the files, where it is not UTF-8 or UTF-16")


@dataclass(frozen=True)
class RecordedTrack:
    """One unbroken stay in the lane, sampled each period from `first_step` periods after the recording's start."""

    name: str
    first_step: int
    positions: NDArray[np.float64]
    speeds: NDArray[np.float64]
    length: float


@dataclass(frozen=True)
class Recording:
    """`start_time` is the file's own time at step 0, and `notes` are lines that the user should see."""

    tracks: tuple[RecordedTrack, ...]
    start_time: float
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class PhaseChange:
    """`time` counts from the recording's start."""

    time: float
    phase: Phase
    stop_line: float
