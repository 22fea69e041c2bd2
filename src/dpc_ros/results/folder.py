"""A run's folder: check it before the run, fill it afterwards, and read it back."""

import tempfile
from pathlib import Path

from dpc_ros.files.errors import InputError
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

REPORT = "report.html"

# What each of our files has near its start. Each vouches for itself, as a killed run may have left only some.
_MARKS = {
    TRACE: ",".join(TRACE_COLUMNS),
    VEHICLES: ",".join(VEHICLE_COLUMNS),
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


def write_run(run: Run, path: Path) -> Summary:
    """The data goes first, because the report can be made again from it."""
    prepare_folder(path)
    summary = summarize(run)
    try:
        # If the writing fails half-way, an earlier run's verdict must not stand beside this run's data.
        for name in (REPORT, SUMMARY):
            (path / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be replaced: {error.strerror}") from None
    write_tables(run.frames, path)
    write_summary(run, summary, path / SUMMARY)
    write_report(run, path / REPORT)
    return summary


def read_run(path: Path) -> Run:
    run, expected = read_summary(path / SUMMARY)
    run.frames = read_tables(path)
    for name, count in row_counts(run.frames).items():
        if count != expected.get(name):
            raise InputError(
                f"{path / name}: {count} rows of data, where {SUMMARY} says {expected.get(name)!r}; "
                "the file is cut short, edited or from another run"
            )
    return run


def _is_marked(file: Path, mark: str) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as stream:
        return mark.encode() in stream.read(4096)
