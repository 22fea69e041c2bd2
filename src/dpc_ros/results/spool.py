"""Keeps a live run's frames on disk until its end, so that the node's memory does not grow with the run."""

import pickle
import tempfile
from pathlib import Path

from dpc_ros.results.run import Frame


class FrameSpool:
    """Its file has no name, so nothing is left behind. Once a write has failed, later frames stay in memory."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115 - `drain` closes it
        self._on_disk = 0
        self._in_memory: list[Frame] = []

    def append(self, frame: Frame) -> None:
        if not self._in_memory and self._write(pickle.dumps(frame)):
            self._on_disk += 1
        else:
            self._in_memory.append(frame)

    def _write(self, data: bytes) -> bool:
        try:
            return self._file.write(data) == len(data)
        except OSError:
            return False

    def drain(self) -> list[Frame]:
        """All the frames, once. The disk's space is free again for the results."""
        with self._file:
            self._file.seek(0)
            return [pickle.load(self._file) for _ in range(self._on_disk)] + self._in_memory
