"""The results of a run whose simulator was killed before it could write them."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

from dpc_ros.results import spool
from dpc_ros.results.folder import write_or_rescue
from dpc_ros.ros.supervisor import Supervisor


class Salvage:
    """The launcher owns the file that the simulator spools its frames to. It has no name, and ends with us."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self._file = tempfile.TemporaryFile(dir=out)  # noqa: SIM115 (it lives as long as the run)
        self.environment = {spool.VARIABLE: f"/proc/{os.getpid()}/fd/{self._file.fileno()}"}

    def close(self) -> None:
        self._file.close()

    def write(self, cause: str) -> bool:
        """False if the simulator had left nothing."""
        with self._file:
            run = spool.left_in(self._file)
        if run:
            run.interrupted = True
            run.notes.append(f"The run was cut short: {cause}.")
            write_or_rescue(run, self.out)
        return run is not None


def supervise(supervisor: Supervisor, out: Path, should_stop: Callable[[], bool]) -> int:
    """As `Supervisor.run`, but 0 whenever the results have been written. `report_failure` still tells of the loss."""
    salvage = Salvage(out)
    try:
        status = supervisor.run(should_stop, salvage.environment)
        return 0 if status and salvage.write(supervisor.failure) else status
    finally:
        salvage.close()
