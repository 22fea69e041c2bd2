"""A run's frames as trace.csv and vehicles.csv, and back."""

import csv
import math
import re
import reprlib
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from dpc_ros.core.types import Phase
from dpc_ros.files.atomic import replacing
from dpc_ros.files.errors import InputError
from dpc_ros.results.run import Frame, Other

TRACE = "trace.csv"
VEHICLES = "vehicles.csv"

# Where a spreadsheet may start a cell: some split at semicolons or tabs, whatever the quoting.
_CELL_START = r"(^|[;\t\r\n])"
_FORMULA = re.compile(_CELL_START + r"""(?=[ "]*[=+\-@'\t\r]|^ )""")  # reading would drop a bare first space
_APOSTROPHE = re.compile(_CELL_START + "'")
_PHASES: dict[str, Phase | None] = {"": None} | {phase.name.lower(): phase for phase in Phase}
_WANTED = {"phase": "green, yellow, red, stop_sign or unknown", "step": "a whole number without a point"}


def _number_cell(value: float | None) -> str:
    return "" if value is None else format(value, ".10g")


def _text_cell(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run. Python 3.10's csv cannot carry a NUL."""
    return _FORMULA.sub(lambda match: match[0] + "'", str(text).replace("\0", "\ufffd"))


def _text(cell: str) -> str:
    return sys.intern(_APOSTROPHE.sub(r"\1", cell) if "'" in cell else cell)


def _optional_number(cell: str) -> float | None:
    return float(cell) if cell.strip() else None


def _phase(cell: str) -> Phase | None:
    return _PHASES[cell.strip().lower()]


Columns = Mapping[str, Callable[[str], Any]]
TRACE_COLUMNS: Columns = {
    "time": float,
    "position": float,
    "speed": float,
    "acceleration": float,
    "command": float,
    "gap": _optional_number,
    "mode": _text,
    "phase": _phase,
    "stop_line": _optional_number,
    "step": int,
}
REPLAY_COLUMNS: Columns = {"recorded_command": _optional_number, "recorded_mode": _text}  # after the trace's own
VEHICLE_COLUMNS: Columns = {
    "time": float,
    "name": _text,
    "position": float,
    "speed": float,
    "length": float,
    "eta": _optional_number,
    "nu": _optional_number,
    "rho": _optional_number,
    "step": int,
}


def write_tables(frames: Sequence[Frame], folder: Path) -> None:
    replayed = any(frame.recorded_command is not None for frame in frames)
    _write(folder / TRACE, {**TRACE_COLUMNS, **(REPLAY_COLUMNS if replayed else {})}, _trace_rows(frames, replayed))
    _write(folder / VEHICLES, VEHICLE_COLUMNS, _vehicle_rows(frames))


def row_counts(frames: Sequence[Frame]) -> dict[str, int]:
    return {TRACE: len(frames), VEHICLES: sum(len(frame.others) for frame in frames)}


def read_tables(folder: Path) -> list[Frame]:
    trace: list[tuple[Any, ...]] = []
    latest = -math.inf
    for place, row in _read(folder / TRACE, TRACE_COLUMNS, REPLAY_COLUMNS):
        time, *values, step = row[: len(TRACE_COLUMNS)]
        if step != len(trace):
            raise _damage(folder / TRACE, place, f"step is {step}, not {len(trace)}: rows are missing or out of order")
        if not math.isfinite(time) or time < latest:
            raise _damage(folder / TRACE, place, f"time is {time:g}, but must be finite and never go back")
        latest = time
        trace.append((time, *values, *row[len(TRACE_COLUMNS) :]))

    others = defaultdict(list)
    for place, (time, *values, step) in _read(folder / VEHICLES, VEHICLE_COLUMNS):
        if not (0 <= step < len(trace) and trace[step][0] == time):
            raise _damage(folder / VEHICLES, place, f"{TRACE} has no step {step} at time {time:g}")
        others[step].append(Other(*values))

    return [
        Frame(time, position, speed, acceleration, command, mode, tuple(others.pop(step, ())), *rest)
        for step, (time, position, speed, acceleration, command, _, mode, *rest) in enumerate(trace)
    ]


def _trace_rows(frames: Sequence[Frame], replayed: bool) -> Iterator[Iterable[object]]:
    for step, frame in enumerate(frames):
        numbers = (frame.time, frame.position, frame.speed, frame.acceleration, frame.command, frame.gap)
        phase = "" if frame.phase is None else Phase(frame.phase).name.lower()
        beside = (_number_cell(frame.recorded_command), _text_cell(frame.recorded_mode)) if replayed else ()
        yield *map(_number_cell, numbers), _text_cell(frame.mode), phase, _number_cell(frame.stop_line), step, *beside


def _vehicle_rows(frames: Sequence[Frame]) -> Iterator[Iterable[object]]:
    for step, frame in enumerate(frames):
        time = _number_cell(frame.time)
        for other in frame.others:
            numbers = (other.position, other.speed, other.length, other.eta, other.nu, other.rho)
            yield time, _text_cell(other.name), *map(_number_cell, numbers), step


def _write(file: Path, columns: Columns, rows: Iterable[Iterable[object]]) -> None:
    with replacing(file) as stream:
        writer = csv.writer(stream)
        writer.writerow(columns)
        writer.writerows(rows)


def _read(file: Path, columns: Columns, optional: Columns | None = None) -> Iterator[tuple[int, list[Any]]]:
    """Each row's number and its values, in the order of `columns`, and then of `optional` if the file has those."""
    rows = _rows(file)
    place, header = next(rows, (1, []))
    header = [name.strip().lower() for name in header]
    if optional and optional.keys() & header:
        columns = {**columns, **optional}
    for name in columns:
        if header.count(name) != 1:
            raise _damage(file, place, f"the header must name '{name}' once, with commas between the columns")
    parsers = [(header.index(name), parse) for name, parse in columns.items()]
    for place, row in rows:
        if len(row) != len(header):
            raise _damage(file, place, f"{len(row)} cells, where the header has {len(header)}")
        values = []
        for index, parse in parsers:
            try:
                values.append(parse(row[index]))
            except (ValueError, KeyError):
                wanted = _WANTED.get(header[index], "a number")
                raise _damage(file, place, f"{header[index]} is {reprlib.repr(row[index])}, not {wanted}") from None
        yield place, values


def _rows(file: Path) -> Iterator[tuple[int, list[str]]]:
    place = 0
    try:
        # Bad bytes are let through and found below, because the decoder reads ahead and cannot name the row.
        with file.open(encoding="utf-8-sig", errors="surrogateescape", newline="") as stream:
            for place, row in enumerate(csv.reader(stream, strict=True, skipinitialspace=True), start=1):
                if "".join(row).encode().strip():
                    yield place, row
    except OSError as error:
        raise InputError(f"{file}: cannot be read: {error.strerror}") from None
    except UnicodeError:
        raise _damage(file, place, "not UTF-8 text; save it as UTF-8") from None
    except csv.Error as error:
        raise _damage(file, place + 1, f"not CSV: {error}") from None


def _damage(file: Path, row: int, cause: str) -> InputError:
    return InputError(f"{file}: row {row}: {cause}")
