"""How much braking can be counted on: what was set or was measured, less after wheel slip.

It assumes that air drag is at most twice `FADING_DRAG`, and that full braking gives `LEAST_SHARE` on any grade.
See docs/explanations/own-vehicle.md.
"""

import math
from collections import deque

from dpc_ros.common.ranges import within
from dpc_ros.core.aggregator.slip import SLIDING
from dpc_ros.core.response import LEAST_SHARE, SURE, Response, braking_on_descent
from dpc_ros.core.settings import Config
from dpc_ros.core.validity import HARDEST

PROVEN = 3.0  # deviations below the brake gain's estimate; with fewer, noise would move the trusted braking
GAIN_RISE = 0.1  # of the trusted gain each second, since a wrong delay flatters the first moments of a braking
GAIN_FALL = 0.03  # likewise while weak brakes are only suspected, so that the plan can keep clear of the guard
FADING_DRAG = 0.0003  # m/s2 for each (m/s)2: air drag is part of the offset, but over a stop only half of it acts
WINDOW = 0.5  # s over which a braking is measured
FIRM = 2.0  # m/s2 of command; gentler braking is lost in the pedal's dead travel and the engine's drag
WEAK_GAIN, POOR_SHARE = 0.9, 0.8  # of a firm command, and of the set braking
GRIP_FALL = 0.3  # m/s2 for each second of slip, and as much again for each m/s2 of braking that is commanded in it
GRIP_SHARE = 0.8  # of the braking in a slide, since the next stretch of road may be worse
GRIP_MEMORY, GRIP_RISE = 20.0, 0.1  # s after the last slip, and m/s2 each second from then on


class Trust:
    def __init__(self) -> None:
        self._gain = self._measured = 0.0
        self._felt_weak = False
        self._grip, self._since_slip = math.inf, 0.0
        self._slide: list[tuple[float, float]] = []  # times and speeds: its first, and those of the last WINDOW
        self._given = 0.0  # the braking that it has shown the tyres to bear
        self._window: deque[tuple[float, float, float]] = deque()

    def resume(self, response: Response) -> None:
        self._felt_weak = response.brakes_poorly
        self._measured = response.measured_braking if within(response.measured_braking, 0.0, HARDEST) else 0.0
        self._grip = response.grip if within(response.grip, SLIDING, HARDEST) else math.inf

    def measure(self, stamp: float, speed: float, effort: float, noise: float, response: Response) -> None:
        """Takes a speed under our own braking. The gain is left out of this, since it may come from gentle braking."""
        window = self._window
        window.append((stamp, speed, effort))
        while len(window) > 1 and stamp - window[1][0] >= WINDOW - 1e-6:
            window.popleft()
        if (span := stamp - window[0][0]) < WINDOW - 1e-6:
            return
        braking = (window[0][1] - speed) / span + response.offset
        error = SURE * math.hypot(math.sqrt(2) * noise / span, math.sqrt(max(response.covariance[0], 0.0)))
        self._measured = max(self._measured, braking - error)
        efforts = [-each[2] for each in window]
        if min(efforts) >= FIRM:
            self._felt_weak = braking < WEAK_GAIN * sum(efforts) / len(efforts)

    def interrupt(self) -> None:
        """The newest speed was not one under our own braking."""
        self._window.clear()

    def slip(self, stamp: float, speed: float, elapsed: float, effort: float, response: Response) -> None:
        """What the brakes gave on another surface no longer counts, but what the tyres give in this slide does.

        `speed` is the most that the vehicle is likely to have.
        """
        self._measured = self._since_slip = 0.0
        if effort <= -FIRM:  # a spinning wheel overstates the speed, and a released brake shows nothing
            self._given = GRIP_SHARE * (self._braking_in_slide(stamp, speed) + min(response.offset, 0.0))
        grip = min(self._grip, response.braking)
        self._grip = max(grip - GRIP_FALL * (1 + max(-effort, 0.0)) * elapsed, min(grip, self._given), SLIDING)

    def _braking_in_slide(self, stamp: float, speed: float) -> float:
        """The whole slide's, which the speed's error cannot overstate, or less if the road has since got worse."""
        slide = self._slide
        slide.append((stamp, speed))
        while len(slide) > 2 and stamp - slide[2][0] >= WINDOW - 1e-6:
            del slide[1]
        return min((before - speed) / max(stamp - then, WINDOW) for then, before in slide[:2])

    def hold(self, elapsed: float, config: Config) -> None:
        """The tyres have held for this long."""
        self._since_slip += elapsed
        self._grip, self._given, self._slide = max(self._grip, self._given), 0.0, []
        if self._since_slip > GRIP_MEMORY:
            self._grip += GRIP_RISE * elapsed
            if self._grip > -config.limits.acceleration_min * self._gain:
                self._grip = math.inf

    def judged(self, response: Response, config: Config, speed: float, elapsed: float) -> Response:
        """With the braking that can be trusted. A rise may end at any moment, so it gets no credit."""
        limits, setting = config.limits, -config.limits.acceleration_min
        gain = self._gain = self._next_gain(response, config, elapsed)
        surest = min(max(response.surest_braking, -setting), -1e-9)
        here = gain * (setting + surest) - response.at_most(surest) - FADING_DRAG * speed**2
        trusted = max(min(here, braking_on_descent(limits, gain), setting, self._grip), LEAST_SHARE * setting)
        at_best = response.uncertainty(-setting) - response.expected(-setting)
        poor, grip = self._felt_weak and at_best < POOR_SHARE * setting, self._grip if self._grip < math.inf else 0.0
        gain = min(gain, self._grip / setting)
        return Response(*response[:3], trusted, response.covariance, poor, gain, self._measured, grip)

    def _next_gain(self, response: Response, config: Config, elapsed: float) -> float:
        """The set range's lower end, unless the brakes were measured to give more, or feel weaker than that."""
        actuator, deviation = config.actuator, response.brake_gain_deviation
        set_least, plausible = actuator.brake_gain * (1 - actuator.gain_error), response.brake_gain + deviation
        proven = response.brake_gain - PROVEN * deviation
        proven = min(proven, max(self._measured / -config.limits.acceleration_min, set_least))
        shortfall = max(set_least - plausible, 0.0)
        aim = max(set_least - shortfall - SURE * min(shortfall, deviation), proven)
        most = min(max(set_least, proven), plausible, self._gain + GAIN_RISE * elapsed)
        return min(max(aim, self._gain - GAIN_FALL * elapsed), most)
