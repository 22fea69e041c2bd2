"""Runs cases in a pool of processes. A run shares nothing with another, so their number and order do not matter."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import NamedTuple

from dpc_ros.common.errors import PlatformError
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.measures import Result, measure
from dpc_ros.lab.evaluation.mixed_traffic.trial import drive_traffic
from dpc_ros.lab.evaluation.trial import drive_case

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Job(NamedTuple):
    family: str
    case: int
    controller: str


def run_job(suite: Suite, job: Job) -> Result:
    """A kept trace travels back under `run`, since a worker may not see the results' folder."""
    if suite.whole_traffic:
        return {**job._asdict(), **drive_traffic(suite, *job)}
    case = make_case(suite, job.family, job.case)
    trial = drive_case(case, job.controller)
    return {**job._asdict(), **measure(trial, case), **({"run": trial.run} if suite.keep_traces else {})}


def _start_worker() -> None:
    """The parent decides when to stop, and a worker does not outlive it."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    # acados prints a line for each infeasible problem. A user's own prints still get through.
    sys.stdout = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


def worker_pool(workers: int) -> ProcessPoolExecutor:
    os.environ.update(ONE_THREAD)  # read by each new process as it loads numpy
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker)


def run_jobs(suite: Suite, jobs: Sequence[Job], workers: int, stop: Callable[[], bool]) -> Iterator[Result]:
    """The results as they come. After `stop`, the runs that have begun still end."""
    waiting = list(reversed(jobs))
    running: set[Future[Result]] = set()
    with worker_pool(workers) as pool:
        try:
            while running or (waiting and not stop()):
                while waiting and len(running) < 2 * workers and not stop():
                    running.add(pool.submit(run_job, suite, waiting.pop()))
                done, running = wait(running, return_when=FIRST_COMPLETED)
                yield from (future.result() for future in done)
        except BrokenProcessPool:
            if not stop():
                raise PlatformError("a worker process died; the finished runs are kept for the next attempt") from None
