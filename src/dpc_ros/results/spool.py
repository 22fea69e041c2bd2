"""Keeps a live run's frames on disk until its end, so that the node's memory does not grow with the run."""

import dataclasses
import pickle
import tempfile
from pathlib import Path

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Zone
from dpc_ros.results.run import Frame


class FrameSpool:
    """Its file has no name, so nothing is left behind. Once a write has failed, later frames stay in memory."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115 - `drain` closes it
        self._on_disk = 0
        self._in_memory: list[Frame] = []
        self._shared: list[tuple[Config | None, tuple[Zone, ...]]] = []  # large and seldom new, so frames refer to them

    def append(self, frame: Frame) -> None:
        if self._shared[-1:] != [(frame.settings, frame.zones)]:
            self._shared.append((frame.settings, frame.zones))
        entry = dataclasses.replace(frame, settings=None, zones=()), len(self._shared) - 1
        if not self._in_memory and self._write(pickle.dumps(entry)):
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
            return [self._read() for _ in range(self._on_disk)] + self._in_memory

    def _read(self) -> Frame:
        frame: Frame
        frame, index = pickle.load(self._file)
        settings, zones = self._shared[index]
        return dataclasses.replace(frame, settings=settings, zones=zones)
