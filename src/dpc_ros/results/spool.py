"""Keeps a live run's frames on disk until its end, so that the node's memory does not grow with the run."""

import contextlib
import dataclasses
import os
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from dpc_ros.core.settings import Config
from dpc_ros.core.types import Zone
from dpc_ros.results.run import Frame, Run

VARIABLE = "DPC_ROS_SPOOL"  # names a file of the launcher's, which outlasts the node


class _InForce(NamedTuple):
    """Large and seldom new, so it is written once for the frames that follow it."""

    settings: Config | None = None
    zones: tuple[Zone, ...] = ()


Record = Run | _InForce | Frame


class FrameSpool:
    """Its file has no name, so nothing is left behind. Once a write has failed, later frames stay in memory.

    It also keeps `run`, which has no frames yet, up to date in the file, for `left_in`.
    """

    def __init__(self, folder: Path, run: Run | None = None) -> None:
        self._file = _open(folder)
        self._in_memory: list[Record] = []
        self._in_force = _InForce()
        self._run, self._events = run, -1
        self._add_run()

    def append(self, frame: Frame) -> None:
        self._add_run()
        if (in_force := _InForce(frame.settings, frame.zones)) != self._in_force:
            self._in_force = in_force
            self._add(in_force)
        self._add(dataclasses.replace(frame, settings=None, zones=()))

    def _add_run(self) -> None:
        if self._run and (events := len(self._run.notes) + len(self._run.collisions)) != self._events:
            self._events = events
            self._add(self._run)

    def _add(self, record: Record) -> None:
        if self._in_memory or not self._write(pickle.dumps(record)):
            self._in_memory.append(record)

    def _write(self, data: bytes) -> bool:
        try:
            return self._file.write(data) == len(data)
        except OSError:
            return False

    def drain(self) -> list[Frame]:
        """All the frames, once. The disk's space is free again for the results."""
        with self._file:
            frames = _assembled([*_records(self._file), *self._in_memory])[1]
            self._file.truncate(0)
        return frames


def left_in(file: IO[bytes]) -> Run | None:
    """The run as far as a spool that was never drained had got."""
    run, frames = _assembled(_records(file))
    return run and dataclasses.replace(run, frames=frames)


def _open(folder: Path) -> IO[bytes]:
    with contextlib.suppress(KeyError, OSError):  # no launcher, or one that we may not look into
        return Path(os.environ[VARIABLE]).open("r+b", buffering=0)
    return tempfile.TemporaryFile(dir=folder, buffering=0)


def _records(file: IO[bytes]) -> Iterator[Record]:
    file.seek(0)
    with contextlib.suppress(EOFError, pickle.UnpicklingError):  # the last may be cut short
        while True:
            yield pickle.load(file)


def _assembled(records: Iterable[Record]) -> tuple[Run | None, list[Frame]]:
    run, in_force, frames = None, _InForce(), []
    for record in records:
        if isinstance(record, Run):
            run = record
        elif isinstance(record, _InForce):
            in_force = record
        else:
            frames.append(dataclasses.replace(record, settings=in_force.settings, zones=in_force.zones))
    return run, frames
