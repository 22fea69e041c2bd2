"""How a command ends when its run is over."""

from pathlib import Path

from dpc_ros.results.outcome import print_outcome
from dpc_ros.results.run import Run
from dpc_ros.results.summary import summarize

__all__ = ["finish", "print_outcome"]


def finish(run: Run, folder: Path, check: bool) -> int:
    """Prints the outcome, and returns the exit status. A run that was cut short has not been shown safe."""
    print_outcome(run, folder)
    return int(check and (run.interrupted or not summarize(run).safe))
