"""Runs cases on the workers of a Dask scheduler. Only each run's figures come back."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.lab.evaluation.cases import Suite
from dpc_ros.lab.evaluation.measures import Result
from dpc_ros.lab.evaluation.runner.store import fingerprints
from dpc_ros.lab.evaluation.runner.workers import Job, run_job

PATIENCE = 10.0  # s for the scheduler to answer
FETCH_TIME = 2.0  # s for a worker to hand over a result, before the others have their turn
AHEAD = 8  # jobs handed over for each worker, so that the scheduler's memory stays small too

_one_at_a_time = threading.Lock()  # SUMO exists once in a process, so give each worker one thread
_checked: set[str] = set()


def _work(suite: Suite, job: Job, fingerprint: str, folder: str) -> Result:
    """Every worker checks itself, so one that joins late is checked too."""
    from distributed import get_worker

    with _one_at_a_time:
        with contextlib.suppress(OSError):  # users' files and controllers are named from there
            os.chdir(folder)
        if fingerprint not in _checked:
            if fingerprints(suite, [job.family], [job.controller])[job.family, job.controller] != fingerprint:
                raise InputError(
                    f"the worker at {get_worker().address} has other code or files for {job.family}; "
                    "install the same build on every machine"
                )
            _checked.add(fingerprint)
        return run_job(suite, job)


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise PlatformError("--scheduler needs Dask: install the package's extra `cluster`") from None
    place = {"scheduler_file": address} if address.endswith(".json") else {"address": address}
    if "scheduler_file" in place and not Path(address).is_file():
        raise InputError(f"{address}: no such scheduler file")
    try:
        return Client(**place, timeout=PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {str(error).splitlines()[0]}") from None


def run_on_cluster(
    client: Any, suite: Suite, jobs: Sequence[Job], prints: Mapping[tuple[str, str], str], stop: Callable[[], bool]
) -> Iterator[Result]:
    """The results as they come. The scheduler gives a lost worker's jobs to the others."""
    from distributed import TimeoutError as NothingYet
    from distributed import wait

    waiting, running = list(reversed(jobs)), set[Any]()
    try:
        while (waiting or running) and not stop():
            room = AHEAD * max(len(client.nthreads()), 1) - len(running)
            for job in (waiting.pop() for _ in range(min(room, len(waiting)))):
                arguments = suite, job, prints[job.family, job.controller], str(Path.cwd())
                running.add(client.submit(_work, *arguments, pure=False))
            with contextlib.suppress(NothingYet):
                wait(running, timeout=0.5, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                # The result is still on its worker, and one that hangs must not keep us from stopping.
                with contextlib.suppress(NothingYet):
                    if not stop():
                        yield future.result(timeout=FETCH_TIME)
                        running.remove(future)
    except (InputError, PlatformError):
        raise
    except Exception as error:  # the scheduler is gone, or a worker lacks this package
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise PlatformError(
            f"the cluster failed, and the finished runs are kept for the next attempt: {cause}"
        ) from None
