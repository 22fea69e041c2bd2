"""The reports of the runs that an evaluation's reader should open first."""

import contextlib
import ctypes
import itertools
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from dpc_ros.common.errors import InputError
from dpc_ros.core import Controller
from dpc_ros.lab.evaluation.cases import Case, Suite, make_case
from dpc_ros.lab.evaluation.controllers import BUILT_IN
from dpc_ros.lab.evaluation.report.statistics import Figures
from dpc_ros.lab.evaluation.trial import Trial, drive_case
from dpc_ros.results.folder import is_report
from dpc_ros.results.remarks import add_remarks
from dpc_ros.results.report import write_report
from dpc_ros.sim.closed_loop import drive
from dpc_ros.sim.options import make_road

FOLDER = "worst"
MOST_INCIDENTS, WORST_OF_EACH = 12, 2  # runs that get a report


def add_thoughts(trial: Trial, case: Case, controller: str) -> None:
    """Our own controllers' plans and estimates. A trial sees only commands, so the same drive is made from within."""
    if BUILT_IN.get(controller) is Controller:
        frames = trial.run.frames
        again = list(itertools.islice(drive(make_road(case.scenario, trial.run.config)), len(frames)))
        if [frame.position for frame in again] == [frame.position for frame in frames]:
            trial.run.frames = again


def write_worst_runs(summary: Figures, suite: Suite, out: Path) -> None:
    """Each entry of the summary whose run has a report gains `report`, its path within `out`."""
    by_measure = itertools.groupby(summary["worst"], key=lambda entry: entry["measure"])
    chosen = summary["incidents"][:MOST_INCIDENTS] + [e for _, same in by_measure for e in list(same)[:WORST_OF_EACH]]
    try:
        (out / FOLDER).mkdir(exist_ok=True)
        for earlier in filter(is_report, (out / FOLDER).glob("*.html")):
            earlier.unlink()
    except OSError as error:
        raise InputError(f"{out / FOLDER}: cannot hold the worst runs' reports: {error.strerror}") from None
    reports = {}
    for name in dict.fromkeys(entry["case"] for entry in chosen):
        family, _, index = name.rpartition(":")
        path = f"{FOLDER}/{family}-{index}.html"
        if os.path.lexists(out / path):
            continue  # someone else's
        case = make_case(suite, family, int(index))
        with _silenced():
            trial = drive_case(case, summary["judged"])
            add_thoughts(trial, case, summary["judged"])
        add_remarks(trial.run)
        write_report(trial.run, out / path)
        reports[name] = path
    for entry in summary["incidents"] + summary["worst"]:
        if entry["case"] in reports:
            entry["report"] = reports[entry["case"]]


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """acados prints a line for each infeasible problem, and a user's controller has had its say on this run."""
    sys.stdout.flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)
