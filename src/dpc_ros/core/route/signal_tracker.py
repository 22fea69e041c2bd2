"""Each light that is heard: its newest message that says something, and the decision about its line."""

import math
from collections import Counter

from dpc_ros.core.route.signal_phase import PhaseCheck
from dpc_ros.core.route.signal_timing import Timing
from dpc_ros.core.settings import Config
from dpc_ros.core.stop_decision import POSITION_JUMP, SAME_LINE, StopDecision, aged
from dpc_ros.core.types import Phase, Signal
from dpc_ros.core.validity import ANOTHER_CLOCK, CLOCK_SKEW, clean_signal

OUT_OF_RANGE = 10.0  # s of silence after which a light beyond one that is heard is forgotten
GLIMPSE = 0.25  # s; a line heard for no longer, near one that is still heard, was that one misplaced


class HeardLight:
    def __init__(self, line: float, now: float, config: Config) -> None:
        self.signal = Signal(-math.inf, Phase.UNKNOWN, line)
        self.decision = StopDecision(config)
        self.phase, self.timing = PhaseCheck(), Timing()
        self.first_heard = self.last_heard = now
        self.transit = 0.0  # s that `signal` took to arrive

    def take(self, signal: Signal, transit: float) -> None:
        if signal.phase is not self.signal.phase or signal.stamp - self.signal.stamp > OUT_OF_RANGE:
            self.timing = Timing()
        self.signal, self.transit = self.timing.believe(signal), transit

    def believed(self, now: float, config: Config) -> Signal:
        return aged(self.signal, now, config, self.transit)


class SignalTracker:
    def __init__(self, config: Config, counts: Counter[str]) -> None:
        self.config = config
        self.counts = counts
        self.lights: list[HeardLight] = []  # in the order of their lines

    def add(self, raw: Signal, now: float) -> None:
        signal, timeout = clean_signal(raw), self.config.light.timeout
        if signal is None:
            self.counts["signals_invalid"] += 1
            return
        light, age = self.light_at(signal.stop_line, now), now - signal.stamp
        light.last_heard = now
        if not -CLOCK_SKEW <= age <= ANOTHER_CLOCK:
            self.counts["signals_off_clock"] += 1
        elif age > timeout:  # a slow link or a clock that is behind: nothing tells them apart
            self.counts["signals_late"] += 1
        if age < -CLOCK_SKEW:  # its phase cannot be dated, but there is a light
            signal = Signal(now - timeout, Phase.UNKNOWN, signal.stop_line)
        elif signal.stamp < (light.phase.doubted or light.signal).stamp:
            self.counts["signals_reordered"] += 1
            return
        if signal.phase is Phase.UNKNOWN and self._stands(light, now):
            return  # as good as lost
        if not light.phase.admits(light.signal, signal, now, timeout):
            self.counts["signal_phases_doubted"] += 1
            return
        light.take(signal, min(max(age, 0.0), timeout))
        if light.timing.jumping:
            self.counts["signal_times_ignored"] += 1

    def settle(self, now: float) -> None:
        """Call it once the cycle's messages are in."""
        for light in self.lights:
            if signal := light.phase.unanswered(now):
                light.phase.begin(signal)
                light.take(signal, light.transit)

    def resume(self, signal: Signal, now: float) -> HeardLight:
        """A light from before a restart, which counts as long known."""
        self.add(signal, now)
        light = self.light_at(signal.stop_line, now)
        light.first_heard, light.phase = -math.inf, PhaseCheck(since=-math.inf)
        return light

    def _stands(self, light: HeardLight, now: float) -> bool:
        if light.signal.phase is Phase.STOP_SIGN:  # silence never ends it, but a flashing red can go dark
            return now - light.signal.stamp <= self.config.light.timeout
        return light.believed(now, self.config).phase is not Phase.UNKNOWN

    def light_at(self, line: float, now: float) -> HeardLight:
        for light in self.lights:
            if abs(light.signal.stop_line - line) <= SAME_LINE:
                return light
        light = HeardLight(line, now, self.config)
        self.lights = sorted([*self.lights, light], key=lambda each: each.signal.stop_line)
        return light

    def forget(self, now: float, position: float) -> None:
        """Drops the silent lights that no longer bear on us. The one that was heard last never lapses."""
        for light in self.lights if len(self.lights) > 1 else ():
            heard = [o for o in self.lights if o.last_heard - light.last_heard > self.config.light.timeout]
            if heard and self._has_lapsed(light, heard, now, position):
                self.lights = [other for other in self.lights if other is not light]

    def _has_lapsed(self, light: HeardLight, heard: list[HeardLight], now: float, position: float) -> bool:
        line, since = light.signal.stop_line, light.last_heard
        successors = [other for other in heard if other.first_heard > since]  # never heard together with it
        if since - light.first_heard <= GLIMPSE and any(
            other.first_heard < light.first_heard and abs(other.signal.stop_line - line) <= POSITION_JUMP
            for other in heard
        ):
            return True
        if light.decision.waiting:  # it gives way only to itself, moved by a jump of our fix, and the wait goes on
            moved = next((other for other in successors if abs(other.signal.stop_line - line) <= POSITION_JUMP), None)
            if moved:
                moved.decision = light.decision
            return moved is not None
        if light.decision.stopping and position <= line:  # one far beyond it or behind us is another junction's
            first, last = position - POSITION_JUMP, line + POSITION_JUMP
            successors = [other for other in successors if first <= other.signal.stop_line <= last]
        out_of_range = now - since > OUT_OF_RANGE and any(position < other.signal.stop_line < line for other in heard)
        return bool(successors) or out_of_range or position > line + POSITION_JUMP
