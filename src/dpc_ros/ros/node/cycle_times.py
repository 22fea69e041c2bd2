"""How long a stage's cycles take, and which were late.

On /diagnostics, `cycle_*` runs from taking the input to publishing, and `age_max` from the snapshot's stamp. A stage's
deadline is `watchdog.plan_timeout` after that stamp, and the gate's is a whole period.
"""

from dpc_ros.core.types import PERIOD


class CycleTimes:
    def __init__(self) -> None:
        self.missed = 0
        self._last_miss: float | None = None
        self._last_output: float | None = None
        self._work: list[float] = []
        self._oldest = 0.0

    def add(self, work: float, stamp: float, now: float, deadline: float) -> None:
        """An output for the snapshot of `stamp` left at `now`, after `work` seconds, and was due within `deadline`."""
        gap = 0.0 if self._last_output is None else now - self._last_output
        self._last_output = now
        self._work.append(work)
        self._oldest = max(self._oldest, now - stamp)
        # A stalled stage finds only the newest input, which may be fresh: the gap shows the cycles that it skipped.
        if now - stamp > deadline or gap > PERIOD + deadline:
            self.missed += max(round(gap / PERIOD) - 1, 1)
            self._last_miss = stamp

    def report(self) -> dict[str, int]:
        """The times are of the cycles since the last report."""
        values = {"deadlines_missed": self.missed}
        if self._last_miss is not None:
            values["last_miss_stamp_ms"] = round(self._last_miss * 1e3)
        if self._work:
            times = {
                "cycle_mean": sum(self._work) / len(self._work),
                "cycle_max": max(self._work),
                "age_max": self._oldest,
            }
            values |= {f"{name}_us": round(seconds * 1e6) for name, seconds in times.items()}
        self._work, self._oldest = [], 0.0
        return values
