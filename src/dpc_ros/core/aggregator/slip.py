"""Finds wheel slip in our own speed, and carries the speed through it. See docs/explanations/own-vehicle.md."""

import math

HARDEST_STOP, HARDEST_START = 11.0, 8.0  # m/s2 that no car exceeds
SURPRISE = 6.0  # m/s2 by which no car outdoes its command
SLACK = 0.3  # m/s, beyond the noise
BLIND = 1.5  # m/s below which a wheel's sensor may drop to zero
SLIDING = 1.0  # m/s2 that tyres are taken to give while they slide: less than on snow, and more than on ice
REGULATED = 0.8  # of the true speed, the least at which anti-lock valves keep the wheels
RELEASED = 0.5  # m/s2 of effort that makes no wheel slip
GENTLE = 1.5  # m/s2 of braking below which tyres that slipped are taken to hold again
SPIN_UP = 1.0  # s within which a released wheel rolls again
JOLT = 0.15  # s for which a gear shift or a bump may upset the wheels without any slip
DIP = 0.35  # s after which even locked wheels might read what hard braking could have reached
SETTLING = 0.3  # s after the last sign of slip


class Slip:
    """While it slips, `speed` is the most that the vehicle is likely to have. Otherwise it is the wheels'."""

    def __init__(self) -> None:
        self.speed = 0.0
        self._stamp, self._wheels = -math.inf, 0.0
        self._sound = -math.inf, 0.0  # the last time and speed that a car could have reached
        self._lost = 0  # -1 while the wheels are locked, and 1 while they spin
        self._returning = False
        self._forced_at = self._slipped_at = -math.inf

    @property
    def slipping(self) -> bool:
        return self._stamp - self._slipped_at < SETTLING

    @property
    def in_doubt(self) -> bool:
        return bool(self._lost) or self.slipping

    def resume(self, stamp: float, speed: float) -> None:
        """After a restart in the middle of a slide."""
        self._stamp = self._forced_at = self._slipped_at = stamp
        self.speed, self._lost = speed, -1

    def add(self, stamp: float, wheels: float, flagged: bool, expected: float | None, noise: float) -> None:
        """`expected` is the acceleration that our commands should give, if they act. `noise` is a bound."""
        elapsed, slack = stamp - self._stamp, SLACK + noise
        change, self._stamp, self._wheels = wheels - self._wheels, stamp, wheels
        if elapsed == math.inf:
            self.speed, self._sound, elapsed = wheels, (stamp, wheels), 0.0
        excess = 0.0 if self._lost else self._excess(expected)
        if abs(excess) > slack and max(self._sound[1], wheels) > BLIND:
            self._lost, self._returning, self._forced_at = (1 if excess > 0 else -1), False, stamp
            self.speed, elapsed = self._sound[1], stamp - self._sound[0]
        unknown = -SLIDING if self._lost < 0 else 0.0
        carried = max(self.speed + max(unknown if expected is None else expected, -SLIDING) * elapsed, 0.0)
        upset = stamp - self._sound[0]
        if self._lost and (
            (upset <= DIP and not self._excess(expected) and wheels > SLACK)
            or self._rolls_again(carried, change, unknown if expected is None else expected, slack)
        ):
            self._lost, self._sound = 0, (stamp, wheels)
        pressed_on = self.slipping and carried > 0 and (expected or 0.0) < -GENTLE
        if pressed_on and wheels < min(SLACK, carried):  # anti-lock gives up near rest
            self._lost, self._forced_at = -1, stamp
        if flagged or pressed_on or (self._lost and upset > JOLT):
            self._slipped_at = stamp
        if self._lost:
            self.speed = carried
        else:
            self.speed = max(wheels, min(carried, wheels / REGULATED)) if self.slipping else wheels
            if not excess or abs(excess) > slack:
                self._sound = stamp, wheels

    def _excess(self, expected: float | None) -> float:
        """By how much the wheels are faster than any car could be by now, or slower if negative."""
        least, most = -HARDEST_STOP, HARDEST_START
        if expected is not None:
            least, most = max(min(expected, 0.0) - SURPRISE, least), min(max(expected, 0.0) + SURPRISE, most)
        elapsed, change = self._stamp - self._sound[0], self._wheels - self._sound[1]
        return change - min(max(change, least * elapsed), most * elapsed)

    def _rolls_again(self, carried: float, change: float, expected: float, slack: float) -> bool:
        """The wheels have met the carried speed, have come back and settled, or have long been released."""
        if self._lost * expected > RELEASED:
            self._forced_at = self._stamp
        was_returning, self._returning = self._returning, -self._lost * change > slack
        met = self._lost * (self._wheels - carried) <= 0
        return met or (was_returning and not self._returning) or self._stamp - self._forced_at > SPIN_UP
