"""A run's frames as trace.csv and vehicles.csv, and back."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpc_ros.core.response import Response
from dpc_ros.core.types import Phase
from dpc_ros.results.csv_file import (
    Columns,
    damage,
    number_cell,
    optional_number,
    plain_text,
    read_rows,
    text_cell,
    write_rows,
)
from dpc_ros.results.run import Frame, Other
from dpc_ros.results.who_drove import Driving

TRACE = "trace.csv"
VEHICLES = "vehicles.csv"

_PHASES: dict[str, Phase | None] = {"": None} | {phase.name.lower(): phase for phase in Phase}


def _phase(cell: str) -> Phase | None:
    return _PHASES[cell.strip().lower()]


TRACE_COLUMNS: Columns = {
    "time": float,
    "position": float,
    "speed": float,
    "acceleration": float,
    "command": float,
    "gap": optional_number,
    "mode": plain_text,
    "phase": _phase,
    "stop_line": optional_number,
    "step": int,
}
REPLAY_COLUMNS: Columns = {"recorded_command": optional_number, "recorded_mode": plain_text}  # after the trace's own
LEARNT = ("offset", "drive_gain", "brake_gain", "braking")
RESPONSE_COLUMNS: Columns = dict.fromkeys((*LEARNT, "brakes_poorly"), optional_number)
DRIVING_COLUMNS: Columns = {"state": plain_text, "reason": plain_text, "sent": optional_number, "take_over": plain_text}
VEHICLE_COLUMNS: Columns = {
    "time": float,
    "name": plain_text,
    "position": float,
    "speed": float,
    "length": float,
    "eta": optional_number,
    "nu": optional_number,
    "rho": optional_number,
    "step": int,
}


def write_tables(frames: Sequence[Frame], folder: Path) -> None:
    write_rows(folder / TRACE, *_trace_table(frames))
    write_rows(folder / VEHICLES, VEHICLE_COLUMNS, _vehicle_rows(frames))


def _trace_table(frames: Sequence[Frame]) -> tuple[Columns, Iterator[Iterable[object]]]:
    replayed = any(frame.recorded_command is not None for frame in frames)
    learnt = any(frame.response for frame in frames)
    driven = any(frame.driving for frame in frames)
    columns = dict(TRACE_COLUMNS)
    for group, is_present in ((REPLAY_COLUMNS, replayed), (RESPONSE_COLUMNS, learnt), (DRIVING_COLUMNS, driven)):
        columns |= group if is_present else {}
    return columns, _trace_rows(frames, replayed, learnt, driven)


def trace_arrays(frames: Sequence[Frame]) -> dict[str, NDArray[Any]]:
    return _arrays(*_trace_table(frames))


def vehicle_arrays(frames: Sequence[Frame]) -> dict[str, NDArray[Any]]:
    return _arrays(VEHICLE_COLUMNS, _vehicle_rows(frames))


def _arrays(columns: Columns, rows: Iterable[Iterable[object]]) -> dict[str, NDArray[Any]]:
    """The very cells of the file, by column."""
    table, arrays = [list(map(str, row)) for row in rows], {}
    for index, (name, read) in enumerate(columns.items()):
        if read in (plain_text, _phase):
            arrays[name] = np.array([plain_text(row[index]) for row in table], dtype=str)
        else:
            arrays[name] = np.array([read(row[index]) for row in table], dtype=int if read is int else float)
    return arrays


def row_counts(frames: Sequence[Frame]) -> dict[str, int]:
    return {TRACE: len(frames), VEHICLES: sum(len(frame.others) for frame in frames)}


def read_tables(folder: Path) -> list[Frame]:
    frames: list[Frame] = []
    for place, row in read_rows(folder / TRACE, TRACE_COLUMNS, REPLAY_COLUMNS, RESPONSE_COLUMNS, DRIVING_COLUMNS):
        time, position, speed, acceleration, command, _, mode, phase, stop_line, step = row[: len(TRACE_COLUMNS)]
        if step != len(frames):
            raise damage(folder / TRACE, place, f"step is {step}, not {len(frames)}: rows are missing or out of order")
        if not math.isfinite(time) or (frames and time < frames[-1].time):
            raise damage(folder / TRACE, place, f"time is {time:g}, but must be finite and never go back")
        recorded_command, recorded_mode, *learnt, state, reason, sent, take_over = row[len(TRACE_COLUMNS) :]
        response = None if None in learnt else Response(*learnt[:-1])._replace(brakes_poorly=bool(learnt[-1]))
        driving = Driving(state.strip().lower(), reason, sent, take_over) if state.strip() else None
        own = (time, position, speed, acceleration, command, mode)
        frames.append(
            Frame(*own, (), phase, stop_line, recorded_command, recorded_mode, None, response, driving=driving)
        )

    others = defaultdict(list)
    for place, (time, *values, step) in read_rows(folder / VEHICLES, VEHICLE_COLUMNS):
        if not (0 <= step < len(frames) and frames[step].time == time):
            raise damage(folder / VEHICLES, place, f"{TRACE} has no step {step} at time {time:g}")
        others[step].append(Other(*values))
    for step, ahead in others.items():
        frames[step] = dataclasses.replace(frames[step], others=tuple(ahead))
    return frames


def _trace_rows(frames: Sequence[Frame], replayed: bool, learnt: bool, driven: bool) -> Iterator[Iterable[object]]:
    for step, frame in enumerate(frames):
        numbers = (frame.time, frame.position, frame.speed, frame.acceleration, frame.command, frame.gap)
        phase = "" if frame.phase is None else Phase(frame.phase).name.lower()
        beside = (number_cell(frame.recorded_command), text_cell(frame.recorded_mode)) if replayed else ()
        response = [number_cell(getattr(frame.response, name, None)) for name in RESPONSE_COLUMNS if learnt]
        state, reason, sent, take_over = frame.driving or Driving("")
        driving = (text_cell(state), text_cell(reason), number_cell(sent), text_cell(take_over)) if driven else ()
        last = (*beside, *response, *driving)
        yield *map(number_cell, numbers), text_cell(frame.mode), phase, number_cell(frame.stop_line), step, *last


def _vehicle_rows(frames: Sequence[Frame]) -> Iterator[Iterable[object]]:
    for step, frame in enumerate(frames):
        time = number_cell(frame.time)
        for other in frame.others:
            numbers = (other.position, other.speed, other.length, other.eta, other.nu, other.rho)
            yield time, text_cell(other.name), *map(number_cell, numbers), step
