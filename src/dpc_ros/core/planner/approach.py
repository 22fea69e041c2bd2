"""Turns the zones, the lights and the queue into the limits of the speed plan. See docs/explanations/approach.md."""

import math
from typing import NamedTuple

from dpc_ros.core.ceiling import sight_speed
from dpc_ros.core.motion import Motion
from dpc_ros.core.planner.keep_clear import waiting_place
from dpc_ros.core.planner.speed_plan import Limit, SpeedPlan, coasts_above, needed_braking, stop_at
from dpc_ros.core.planner.targets import GENTLE_STOP
from dpc_ros.core.planner.windows import at_green, at_red, before_red, glide, makes_green
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, Line, Snapshot
from dpc_ros.core.types import PERIOD, Mode, Phase, Signal

ZONE_LEAD = 1.0  # s before a zone at which its speed is reached
ZONE_SIGHT = 1000.0  # m
MARGIN, MARGIN_GROWTH = 0.1, 0.03  # s to spare for making a green, and s more for each second until it ends
HARSH = 1.7  # m/s2; rather than brake harder, a green is tried with nothing to spare
IMMINENT = 1.0  # s; an end first heard of this late is left to the decision at yellow, which learns the yellow's length
EASING_OFF = 0.3  # m/s2
BORNE_OUT = 1.5  # s for which the end of a green must stand before we ease off far ahead of it
FORGETTING = 0.98  # of the greatest age of the light's messages, each step


class Way(NamedTuple):
    limits: list[Limit]
    place: float  # where we are to wait for a light or a junction, or infinity
    opens: float  # s until the line at which we are to stop is expected to open, or infinity
    gliding: bool


class Approach:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.plan = SpeedPlan(config)
        self.headway = config.spacing.time_headway  # the one in force
        self._coasting = coasts_above(config)
        self._missed_since = math.inf  # when the next green was first found to end too soon
        self._latency = 0.0  # s from a change of the light until we hear of it

    def way(self, start: Motion, estimates: Estimates) -> Way:
        snapshot = estimates.snapshot
        limits = self._zones(start, snapshot)
        signals = sorted(snapshot.signals, key=lambda signal: signal.stop_line)
        closed = snapshot.signal if snapshot.line is Line.STOP else None
        place, gliding, opens = math.inf, None, math.inf
        if closed:
            place = closed.stop_line - self.config.light.stop_distance
            gliding, opens = self._toward_red(start, closed, snapshot)

        wait_at = waiting_place(start, signals, estimates)
        missed_since, self._missed_since = self._missed_since, math.inf
        for signal in signals:
            if signal.phase is not Phase.GREEN or not start.position < signal.stop_line < min(place, wait_at):
                continue
            if gliding and not self._makes(signal, start, [*limits, gliding], estimates, surely=True):
                gliding, opens = None, math.inf  # dawdling for a further light must not lose this one
            if self.config.light.glide and (wait := at_green(signal, snapshot)):
                gliding, opens = glide(start, wait, 0.0, snapshot), math.inf
            if not self._makes(signal, start, limits, estimates):
                wait_at = signal.stop_line - self.config.light.stop_distance
                self._missed_since, opens = min(missed_since, snapshot.stamp), math.inf
                if not gliding and snapshot.stamp - self._missed_since > BORNE_OUT:
                    gliding = self._before_red(start, signal, snapshot)

        if gliding:
            limits.append(gliding)
        stop = wait_at if opens < math.inf else min(place, wait_at)
        if stop < math.inf:
            limits.append(stop_at(stop, start, Mode.STOP, self._coasting))
        return Way(limits, min(place, wait_at), opens, gliding is not None)

    def _zones(self, start: Motion, snapshot: Snapshot) -> list[Limit]:
        limits, comfortable = [], max(self.config.comfort.braking, GENTLE_STOP)
        for zone in snapshot.zones:
            speed = zone.speed_limit
            if speed and zone.end > start.position > zone.start - ZONE_SIGHT:
                begin = zone.start - ZONE_LEAD * speed
                needed = needed_braking(start, begin, speed)
                if needed > comfortable:  # heard of too late, or we are in it: settle down to its speed
                    begin = -math.inf
                braking = min(max(GENTLE_STOP, needed), comfortable if start.position < zone.start else HARSH)
                limits.append(Limit(Mode.CRUISE, begin, zone.end, speed, braking, self._coasting))
        if (speed := sight_speed(snapshot)) < self.config.limits.speed_max:
            limits.append(Limit(Mode.CRUISE, -math.inf, math.inf, max(speed, 1e-3), HARSH))  # 0 would be a stop line
        return limits

    def _toward_red(self, start: Motion, signal: Signal, snapshot: Snapshot) -> tuple[Limit | None, float]:
        """A glide, and the time until green if the plan may count on it."""
        age = snapshot.stamp - signal.stamp
        self._latency = min(max(age, FORGETTING * self._latency), self.config.light.timeout)
        if signal.phase is Phase.YELLOW:
            return self._before_red(start, signal, snapshot), math.inf
        if signal.phase is not Phase.RED or not self.config.light.glide:
            return None, math.inf
        latency, latest = self._latency + PERIOD, signal.max_remaining

        def toward(remaining: float | None) -> tuple[Limit | None, float]:
            if not remaining or remaining - age + latency <= 0:  # overdue: the timing was wrong
                return None, math.inf
            promised = latest is not None and latest <= remaining + PERIOD
            wait = at_red(signal, max(remaining - age, PERIOD), promised, snapshot)
            gliding = glide(start, wait, latency, snapshot)
            return gliding, remaining - age + latency if gliding else math.inf

        if signal.likely_remaining is not None:
            return toward(signal.likely_remaining)
        gliding, wait = toward(latest)
        if gliding and gliding.speed >= start.speed:  # the latest end costs nothing to wait for
            return gliding, wait
        return toward(signal.min_remaining)[0], math.inf  # there is no use in arriving sooner, and no promise

    def _before_red(self, start: Motion, signal: Signal, snapshot: Snapshot) -> Limit | None:
        """Far from a light that is closing and will say for how long, save room for the glide to its next green."""
        light = self.config.light
        remaining = signal.max_remaining if signal.likely_remaining is None else signal.likely_remaining
        if remaining is None or not light.glide:
            return None
        until_red = remaining + (light.yellow_duration if signal.phase is Phase.GREEN else 0.0)
        return glide(start, before_red(signal, until_red, snapshot), 0.0, snapshot)

    def _makes(
        self, green: Signal, start: Motion, limits: list[Limit], estimates: Estimates, surely: bool = False
    ) -> bool:
        """A green with no announced end is taken to last, unless we must be sure."""
        snapshot, config = estimates.snapshot, self.config
        ends = (green.min_remaining,) if surely else (green.likely_remaining, green.max_remaining)
        remaining = next((end for end in ends if end is not None), None)
        if remaining is None:
            return not surely
        needed = needed_braking(start, green.stop_line)
        left = max(green.stamp + remaining - snapshot.stamp, 0.0)
        if needed > snapshot.braking or (needed > HARSH and left <= IMMINENT and start.acceleration > -EASING_OFF):
            return True
        alone = self.plan.after(left - config.actuator.delay, start, limits)
        margin = 0.0 if needed > HARSH else MARGIN + MARGIN_GROWTH * left
        return makes_green(green.stop_line, left, alone, margin, self.headway, estimates)
