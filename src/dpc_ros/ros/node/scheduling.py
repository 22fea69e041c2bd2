"""Real-time priority, locked memory and chosen cores, as far as the system permits."""

import contextlib
import ctypes
import os
import resource
from collections.abc import Callable
from pathlib import Path

from dpc_ros.ros.node.node_options import Realtime

BACKGROUND = ("recorder", "markers", "view")
BACKGROUND_NICE = 10
# Steps below the chosen priority. Whoever brakes when the others fail must be able to interrupt them.
STEPS_BELOW = {
    "aggregator": 1,
    "estimator": 1,
    "mpc": 1,
    "v2x_bridge": 2,
    "traffic_sim": 2,
    "traffic_overlay": 2,
    "player": 2,
    "rosbag2_runner": 2,
}
MCL_CURRENT, MCL_FUTURE, MCL_ONFAULT = 1, 2, 4
CAP_IPC_LOCK = 14


def apply(node: str, wanted: Realtime) -> list[str]:
    """Schedules this process as befits the node, and returns what the system refused."""
    if node in BACKGROUND:
        _step_aside(wanted)
        return []
    refusals = [_keep_to(wanted.core_numbers)] if wanted.cores else []
    if wanted.priority:
        refusals += [_raise_priority(wanted.priority - STEPS_BELOW.get(node, 0)), _lock_memory()]
    return list(filter(None, refusals))


def release() -> None:
    """For the end of a run: writing a report is not urgent."""
    if priority():
        _for_each_thread(lambda thread: os.sched_setscheduler(thread, os.SCHED_OTHER, os.sched_param(0)))


def priority() -> int:
    """The real-time priority in force, or 0."""
    return os.sched_getparam(0).sched_priority


def _for_each_thread(change: Callable[[int], None]) -> None:
    """Linux schedules threads, and every message comes through one of the middleware's."""
    for task in Path("/proc/self/task").iterdir():
        with contextlib.suppress(ProcessLookupError):
            change(int(task.name))


def _step_aside(wanted: Realtime) -> None:
    if wanted.priority and os.nice(0) < BACKGROUND_NICE:
        _for_each_thread(lambda thread: os.setpriority(os.PRIO_PROCESS, thread, BACKGROUND_NICE))
    if wanted.cores and (others := os.sched_getaffinity(0) - wanted.core_numbers):
        _keep_to(others)


def _keep_to(cores: set[int]) -> str:
    with contextlib.suppress(OSError):  # none of them is to be had, which is told below
        _for_each_thread(lambda thread: os.sched_setaffinity(thread, cores))
    missing = sorted(cores - os.sched_getaffinity(0))
    return f"cores not available: {','.join(map(str, missing))}" if missing else ""


def _raise_priority(priority: int) -> str:
    try:
        _for_each_thread(lambda thread: os.sched_setscheduler(thread, os.SCHED_FIFO, os.sched_param(priority)))
    except OSError as error:
        return f"no real-time priority ({error.strerror}): it needs ulimit -r {priority} or CAP_SYS_NICE"
    return ""


def _lock_memory() -> str:
    """Under a finite limit the lock could succeed now, and make an allocation fail in the middle of a drive."""
    capabilities = int(Path("/proc/self/status").read_text().partition("CapEff:")[2].split()[0], 16)
    if (
        resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] != resource.RLIM_INFINITY
        and not capabilities >> CAP_IPC_LOCK & 1
    ):
        return "memory is not locked: it needs ulimit -l unlimited or CAP_IPC_LOCK"
    # Pages as they are touched, or each thread's whole stack would become resident.
    if ctypes.CDLL(None, use_errno=True).mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT):
        return f"memory is not locked ({os.strerror(ctypes.get_errno())})"
    return ""
