"""The verdict on the run that is being watched, once its results have been written."""

import json
from pathlib import Path
from typing import NamedTuple

from dpc_ros.results.summary_file import SUMMARY


class Verdict(NamedTuple):
    text: str
    tone: str


class AwaitedVerdict:
    """Make it at the run's start: a summary that is in the folder by then is an earlier run's."""

    def __init__(self, folder: Path) -> None:
        self._file = folder / SUMMARY
        self._earlier = self._written()

    def _written(self) -> int | None:
        try:
            return self._file.stat().st_mtime_ns
        except OSError:
            return None

    def read(self) -> Verdict | None:
        if self._written() == self._earlier:
            return None
        try:
            summary = json.loads(self._file.read_bytes())
            tone = "unsafe" if not summary["safe"] else "caution" if summary["incidents"] else "safe"
            return Verdict(str(summary["verdict"]), tone)
        except (OSError, ValueError, KeyError, TypeError):
            return None
