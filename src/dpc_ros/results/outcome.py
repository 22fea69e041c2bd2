"""What is printed when a run is over."""

from pathlib import Path

from dpc_ros.results.run import Run
from dpc_ros.results.summary import summarize

DEFAULT_OUT = "runs/latest"


def print_outcome(run: Run, folder: Path) -> None:
    for note in run.notes:
        print(f"Note: {note}")
    print(summarize(run).verdict)
    print(f"Report: {(folder / 'report.html').resolve()}")
