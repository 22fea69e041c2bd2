"""The processes that a benchmark starts."""

import contextlib
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from dpc_ros.lab.bench.probe import PATIENCE
from dpc_ros.ros.lifeline import end_with_parent


@contextlib.contextmanager
def running(
    commands: Sequence[Sequence[str]], environment: Mapping[str, str] | None = None
) -> Iterator[list["subprocess.Popen[bytes]"]]:
    processes = [
        subprocess.Popen(
            [sys.executable, *words], env=environment, stdout=subprocess.DEVNULL, preexec_fn=end_with_parent()
        )
        for words in commands
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.terminate()
            process.send_signal(signal.SIGCONT)
        for process in processes:
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()


def nodes_of(launcher: int) -> dict[str, int]:
    """The process id of each of its nodes."""
    found = {}
    for child in Path(f"/proc/{launcher}/task/{launcher}/children").read_text().split():
        with contextlib.suppress(OSError):  # it has just ended
            for word in Path(f"/proc/{child}/cmdline").read_text().split("\0"):
                if word.startswith("dpc_ros.nodes."):
                    found[word.rpartition(".")[2]] = int(child)
    return found
