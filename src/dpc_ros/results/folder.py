"""A run's folder: check it before the run, fill it afterwards, and read it back."""

import contextlib
import dataclasses
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.common.ownership import locked
from dpc_ros.core.types import Zone
from dpc_ros.results.forecast_table import FORECAST_COLUMNS, FORECASTS, read_forecasts, write_forecasts
from dpc_ros.results.remarks import add_remarks
from dpc_ros.results.report import write_report
from dpc_ros.results.run import Run
from dpc_ros.results.summary import Summary, summarize
from dpc_ros.results.summary_file import FORMAT, SUMMARY, read_summary, write_summary
from dpc_ros.results.tables import (
    TRACE,
    TRACE_COLUMNS,
    VEHICLE_COLUMNS,
    VEHICLES,
    read_tables,
    row_counts,
    write_tables,
)
from dpc_ros.results.thinning import forecasts_to_keep

REPORT = "report.html"

# What each of our files has near its start. Each vouches for itself, as a killed run may have left only some.
_MARKS = {
    TRACE: ",".join(TRACE_COLUMNS),
    VEHICLES: ",".join(VEHICLE_COLUMNS),
    FORECASTS: ",".join(FORECAST_COLUMNS),
    SUMMARY: f'"{FORMAT}"',
    REPORT: '<meta name="generator" content="dpc_ros">',
}


def prepare_folder(path: Path) -> None:
    """Create the folder, and raise InputError now if a run's results could not go there later."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        for name, mark in _MARKS.items():
            if (path / name).exists() and not _is_marked(path / name, mark):
                raise InputError(f"{path / name}: not from an earlier run, so it is kept; choose another folder")
        with tempfile.TemporaryFile(dir=path, buffering=0) as probe:
            probe.write(b"\n")  # a full disk still lets an empty file be made
    except FileExistsError:
        raise InputError(f"{path}: not a folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot hold the results: {error.strerror}") from None


@contextlib.contextmanager
def claimed_folder(path: Path) -> Iterator[None]:
    """`prepare_folder`, and no other run can claim it meanwhile."""
    prepare_folder(path)
    with locked(path, "run"):
        yield


def write_or_rescue(run: Run, path: Path) -> None:
    """For a run that cannot be made again. If `path` fails, the error names the temporary folder that holds it."""
    try:
        write_run(run, path)
    except InputError as error:
        with contextlib.suppress(OSError):
            elsewhere = Path(tempfile.mkdtemp(prefix="dpc_kept_"))
            try:
                write_run(run, elsewhere)
            except InputError:
                shutil.rmtree(elsewhere)
            else:
                raise InputError(f"{error}. The results are kept in {elsewhere}") from None
        raise


def write_run(run: Run, path: Path, report: bool = True) -> Summary:
    """The data goes first, because the report can be made again from it. The run gains its remarks."""
    prepare_folder(path)
    add_remarks(run)
    summary = summarize(run)
    try:
        # If the writing fails half-way, an earlier run's verdict must not stand beside this run's data.
        for name in (REPORT, SUMMARY, FORECASTS):
            (path / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be replaced: {error.strerror}") from None
    write_tables(run.frames, path)
    rows = row_counts(run.frames)
    if count := write_forecasts(run.frames, forecasts_to_keep(run.frames, summary.incidents), path):
        rows[FORECASTS] = count
    write_summary(run, summary, rows, path / SUMMARY)
    if report:
        write_report(run, path / REPORT)
    return summary


def read_run(path: Path) -> Run:
    run, expected, settings, zones = read_summary(path / SUMMARY)
    run.frames = read_tables(path)
    counts = row_counts(run.frames)
    if FORECASTS in expected and (path / FORECASTS).exists():
        counts[FORECASTS] = read_forecasts(run.frames, path)
    elif FORECASTS in expected:
        run.notes.append(f"{FORECASTS} is missing, so the plan and the prediction are left out.")
    for name, count in counts.items():
        if count != expected.get(name):
            raise InputError(
                f"{path / name}: {count} rows of data, where {SUMMARY} says {expected.get(name)!r}; "
                "the file is cut short, edited or from another run"
            )
    in_force: tuple[Zone, ...] = ()
    for step, frame in enumerate(run.frames):
        if (in_force := zones.get(step, in_force)) or step in settings:
            run.frames[step] = dataclasses.replace(frame, zones=in_force, settings=settings.get(step))
    add_remarks(run)
    return run


def is_report(file: Path) -> bool:
    return _is_marked(file, _MARKS[REPORT])


def _is_marked(file: Path, mark: str) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return mark.encode() in stream.read(4096)
