"""Reads times of day, dates and epoch counts as seconds. A time is UTC unless it names a zone."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dpc_ros.sim.recordings.table.numerals import CellError

DAY = 86_400.0
HOUR = 3600.0

_CLOCK_TIME = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})(?:t|,?\s+))?"
    r"(?:(?P<hours>\d{1,2}):)?(?P<minutes>[0-5]?\d):(?P<seconds>[0-5]\d(?P<fraction>[.,]\d+)?)"
    r"\s*(?P<half>[ap]m)?\s*(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?"
)
_ISO_ADVICE = "write it as in 2024-03-04 08:15:00.1"


class ClockReader:
    """Reads one column. `cycle` is the time after which its clock starts again, or None if it has dates."""

    def __init__(self) -> None:
        self.cycle: float | None = None
        self._started = False

    def read(self, cells: Sequence[str]) -> NDArray[np.float64]:
        times = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                times[index], cycle = _seconds_and_cycle(cell)
            except ValueError as error:
                raise CellError(index, str(error)) from None
            if self._started and cycle != self.cycle:
                raise CellError(index, "is written in another form than the times above it")
            self.cycle, self._started = cycle, True
        return times

    def unwrapped(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Rows may be in any order, so midnight shows only as times at both ends of the day and none between."""
        if self.cycle is None:
            return times
        distinct = np.unique(times)
        gaps = np.diff(distinct, prepend=distinct[0])
        if gaps.max() <= self.cycle / 2 or distinct[-1] >= self.cycle:
            return times
        return np.where(times < distinct[gaps.argmax()], times + self.cycle, times)


def epoch_scale(times: NDArray[np.float64]) -> float:
    """Counts since 1970 in ms, us or ns are told by their size: as seconds they would be thousands of years away."""
    return next((scale for scale in (1e-9, 1e-6, 1e-3) if times[0] * scale > 1e8), 1.0)


def looks_like_days(times: NDArray[np.float64]) -> bool:
    """A spreadsheet's date without its format counts days since 1900, and its time of day is a fraction of one."""
    first, span = times.min(), np.ptp(times)
    return bool((30_000 < first < 70_000 and 0 < span < 1) or (0 < first < 1 and 0 < span < 0.09))


@functools.lru_cache(maxsize=256)  # the vehicles of one instant share a time
def _seconds_and_cycle(cell: str) -> tuple[float, float | None]:
    match = _CLOCK_TIME.fullmatch(" ".join(cell.lower().split()))
    if not match:
        raise ValueError(f"is not a clock time like those around it; {_ISO_ADVICE}")
    seconds = int(match["minutes"]) * 60 + float(match["seconds"].replace(",", "."))
    if match["hours"] is None:
        if match["date"] or match["half"] or not match["fraction"]:
            raise ValueError("may be hours and minutes, or minutes and seconds; write all three, as in 08:15:00")
        return seconds, HOUR
    hours = int(match["hours"])
    if match["half"]:
        hours = hours % 12 + (12 if match["half"] == "pm" else 0)
    seconds += hours * HOUR
    if match["sign"]:
        offset = int(match["zone_hours"]) * HOUR + int(match["zone_minutes"] or 0) * 60
        seconds -= offset if match["sign"] == "+" else -offset
    return (_midnight(match["date"]) + seconds, None) if match["date"] else (seconds, DAY)


@functools.lru_cache(maxsize=16)
def _midnight(date: str) -> float:
    first, second, third = (int(part) for part in re.split("[-/.]", date))
    if first > 999:
        year, month, day = first, second, third
    elif third <= 999:
        raise ValueError(f"has no four-digit year; {_ISO_ADVICE}")
    elif "." in date or first > 12 or first == second:
        year, month, day = third, second, first
    elif second > 12:
        year, month, day = third, first, second
    else:
        raise ValueError(f"may have the day or the month first; {_ISO_ADVICE}")
    try:
        return datetime.datetime(year, month, day, tzinfo=datetime.timezone.utc).timestamp()
    except ValueError:
        raise ValueError("has a date that does not exist") from None
