"""A run's frames as arrays, one for each quantity. NaN stands for an absent value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpc_ros.onboard.vehicle.status import ENGAGED, HALTED
from dpc_ros.results.run import Frame

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

MOVING = 0.5  # m/s
AT_REST = 0.1  # m/s


@dataclass(frozen=True)
class Trace:
    """One entry for each frame. `mode` indexes `mode_names`, and `leader` changes when the nearest vehicle does.

    While a vehicle does not follow the controller, its interface's state stands in for the mode. `ours` is false
    while a person drives.
    """

    time: Floats
    position: Floats
    speed: Floats
    acceleration: Floats
    command: Floats
    recorded_command: Floats
    gap: Floats
    leader_speed: Floats
    phase: Floats
    stop_line: Floats
    mode: Indices
    mode_names: tuple[str, ...]
    leader: Indices
    braking: Floats
    sent: Floats
    ours: Flags
    halted: Flags
    take_over: Flags


@dataclass(frozen=True)
class VehicleColumns:
    """One entry for each other vehicle in each frame, by vehicle and then by frame. `vehicle` indexes `names`."""

    frame: Indices
    vehicle: Indices
    quantities: dict[str, Floats]
    names: tuple[str, ...]

    @property
    def arrivals(self) -> Flags:
        """Where an unbroken stay in the lane begins. A vehicle that comes back begins another."""
        return changes(self.vehicle) | changes(self.frame - np.arange(len(self.frame)))


def trace_of(frames: Sequence[Frame]) -> Trace:
    states = [frame.driving.state if frame.driving else ENGAGED for frame in frames]
    mode, mode_names = _numbered(
        [f.mode if state == ENGAGED else state for f, state in zip(frames, states, strict=True)]
    )
    return Trace(
        time=_floats([frame.time for frame in frames]),
        position=_floats([frame.position for frame in frames]),
        speed=_floats([frame.speed for frame in frames]),
        acceleration=_floats([frame.acceleration for frame in frames]),
        command=_floats([frame.command for frame in frames]),
        recorded_command=_floats([frame.recorded_command for frame in frames]),
        gap=_floats([frame.gap for frame in frames]),
        leader_speed=_floats([frame.others[0].speed if frame.others else None for frame in frames]),
        phase=_floats([frame.phase for frame in frames]),
        stop_line=_floats([frame.stop_line for frame in frames]),
        mode=mode,
        mode_names=mode_names,
        leader=_numbered([f"is {frame.others[0].name}" if frame.others else "" for frame in frames])[0],
        braking=learnt(frames, "braking"),
        sent=_floats([frame.driving.sent if frame.driving else None for frame in frames]),
        ours=np.array([not (frame.driving and frame.driving.by_person) for frame in frames], dtype=np.bool_),
        halted=np.array([state == HALTED for state in states], dtype=np.bool_),
        take_over=np.array([bool(frame.driving and frame.driving.take_over) for frame in frames], dtype=np.bool_),
    )


def traffic_of(frames: Sequence[Frame]) -> VehicleColumns:
    others = [other for frame in frames for other in frame.others]
    vehicle, names = _numbered([other.name for other in others])
    order = np.argsort(vehicle, kind="stable")
    step = np.repeat(np.arange(len(frames)), [len(frame.others) for frame in frames])
    quantities = {
        name: _floats([getattr(other, name) for other in others])[order]
        for name in ("position", "speed", "length", "eta", "nu", "rho")
    }
    return VehicleColumns(step[order], vehicle[order], quantities, names)


def learnt(frames: Sequence[Frame], quantity: str) -> Floats:
    """One field of our vehicle's response."""
    return _floats([frame.response and getattr(frame.response, quantity) for frame in frames])


def changes(values: Floats | Indices) -> Flags:
    """True at the first entry, and wherever an entry differs from the one before."""
    changed = np.ones(len(values), dtype=np.bool_)
    absent = np.isnan(values)
    changed[1:] = (values[1:] != values[:-1]) & ~(absent[1:] & absent[:-1])
    return changed


def _floats(values: Sequence[float | None]) -> Floats:
    array = np.array(values, dtype=np.float64)
    array[np.isinf(array)] = np.nan
    return array


def _numbered(texts: Sequence[str]) -> tuple[Indices, tuple[str, ...]]:
    """Each text's number, and the distinct texts in their order of appearance."""
    numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
    return np.array([numbers[text] for text in texts], dtype=np.intp), tuple(map(str, numbers))
