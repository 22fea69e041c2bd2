"""The newest message of each light that is heard."""

import dataclasses
from collections import Counter

from dpc_ros.core.settings import Config
from dpc_ros.core.stop_decision import SAME_LINE, aged
from dpc_ros.core.types import Phase, Signal
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW, clean_signal


class SignalTracker:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self.config = config
        self.counts = counts
        self._lights: list[tuple[float, Signal]] = []  # each with the time when it was last heard, the latest last

    def add(self, raw: Signal, now: float) -> None:
        signal, timeout = clean_signal(raw), self.config.light.timeout
        if signal is None:
            self.counts["signals_invalid"] += 1
            return
        others = [light for light in self._lights if abs(light[1].stop_line - signal.stop_line) > SAME_LINE]
        known = next((light[1] for light in self._lights if light not in others), None)
        self.counts["signals_off_clock"] += not -CLOCK_SKEW <= now - signal.stamp <= ANOTHER_CLOCK
        if signal.stamp > now + CLOCK_SKEW:
            # Its phase cannot be dated, but there is a light.
            undated = dataclasses.replace(signal, stamp=now - timeout, phase=Phase.UNKNOWN)
            signal = known if known and now - known.stamp <= timeout else undated
        elif known and signal.stamp < known.stamp:
            self.counts["signals_reordered"] += 1
            signal = known
        self._lights = [*others, (now, signal)]

    def signals(self, now: float) -> list[Signal]:
        """In the order of their lines."""
        # A light that has fallen silent while another is heard has been replaced by it. The last one never lapses.
        latest = self._lights[-1][0] if self._lights else now
        self._lights = [light for light in self._lights if latest - light[0] <= self.config.light.timeout]
        return sorted((aged(signal, now, self.config) for _, signal in self._lights), key=lambda s: s.stop_line)
