"""Which datagrams are decoded first, and which are shed when there are too many. See docs/guides/v2x.md.

What waits too long is counted as `dropped_excess` if it was urgent, and otherwise as `dropped_outside_lane`.
"""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter

import numpy as np

from dpc_ros.onboard.v2x.codec.glance import Glance, glance
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from dpc_ros.onboard.v2x.lane.locator import FANNING, Location
from dpc_ros.onboard.v2x.lane.placing import TIGHTEST_BEND
from dpc_ros.onboard.v2x.traffic import NEIGHBOURHOOD, STEPPING_IN

URGENT = NEIGHBOURHOOD + 15.0  # m of remoteness; the margin is for a long vehicle, and for our own travel
ROADSIDE = 30.0  # m; lights, maps and what roadside units see come after the very nearest vehicles
CYCLING = 8.0  # m/s at which a vulnerable road user may be coming toward our lane
AHEAD = np.arange(0.0, 400.0, 5.0)  # m from our bumper to the points of the lane that a sender is compared with
BESIDE = 2.0  # m beyond the far edge of the next lane
SIDEWAYS = 20.0  # m of remoteness for each metre further aside
LONGEST_WAIT = 0.2  # s; also how much of the highest rate may come at once
URGENT_WORK = 0.03  # s of decoding in one poll, so that costly messages cannot hold up the outputs
USUAL_WORK, LEAST_WORK = 0.004, 0.001  # s; the rest fill a poll up to the first, and get the second in any case


def remoteness(senders: Sequence[Glance], location: Location) -> list[float]:
    """How far along our lane each one is, and much further if it is behind us or well aside."""
    path, along = location.path, location.spot.along + AHEAD
    points = np.array([complex(*path.plane.point(sender.latitude, sender.longitude)) for sender in senders])
    reach = np.array([[STEPPING_IN * CYCLING * sender.vulnerable] for sender in senders]) + 1.5 * path.width + BESIDE
    aside = np.maximum(np.abs(points[:, None] - path.points_at(along)) - reach - abs(location.spot.left), 0.0)
    # Off the map the road may bend, as far as `placing` allows.
    unmapped = np.where(along < 0, AHEAD, np.maximum(along - max(path.length, location.spot.along), 0.0))
    surely_aside = np.maximum(aside - unmapped**2 / (2 * TIGHTEST_BEND) - FANNING * unmapped, 0.0)
    found: list[float] = (AHEAD + aside + SIDEWAYS * surely_aside).min(axis=1).tolist()
    return found


class Triage:
    def __init__(self, max_rate: int, is_known: Callable[[int], bool], counts: Counter[str]) -> None:
        self._rate, self._is_known, self._counts = max_rate, is_known, counts
        self._allowance = self._burst = max_rate * LONGEST_WAIT
        self._refilled = time.monotonic()
        self._waiting: list[tuple[float, float, float, bytes]] = []  # remoteness, time queued, arrival and datagram

    def add(self, datagrams: Sequence[bytes], arrival: float, location: Location | None) -> None:
        ranks, senders = [ROADSIDE] * len(datagrams), {}
        for index, datagram in enumerate(datagrams):
            try:
                if sender := glance(datagram):
                    senders[index] = sender
            except Undecodable:
                ranks[index] = math.inf
        distances = remoteness(list(senders.values()), location) if location and senders else [math.inf] * len(senders)
        for (index, sender), distance in zip(senders.items(), distances, strict=True):
            # One that we follow must not fall silent, and must be heard when it leaves.
            ranks[index] = min(distance, URGENT) if self._is_known(sender.id) else distance
        queued = time.monotonic()
        self._waiting += [(rank, queued, arrival, datagram) for rank, datagram in zip(ranks, datagrams, strict=True)]

    def take(self) -> Iterator[tuple[bytes, float]]:
        """Datagrams with their arrivals, the nearest first, for as long as the rate and this poll's time allow."""
        began = time.monotonic()
        self._allowance = min(self._allowance + (began - self._refilled) * self._rate, self._burst)
        self._refilled = began
        queue = sorted(self._waiting, key=itemgetter(0))
        self._waiting, deadline, reserve = [], began + URGENT_WORK, 0.0
        for entry in queue:
            rank, queued, arrival, datagram = entry
            if rank > URGENT and not reserve:  # the rest leave half of the rate to what may come next
                deadline = min(deadline, max(began + USUAL_WORK, time.monotonic() + LEAST_WORK))
                reserve = self._burst / 2
            if self._allowance >= 1 + reserve and time.monotonic() < deadline:
                self._allowance -= 1
                yield datagram, arrival
            elif began - queued < LONGEST_WAIT:
                self._waiting.append(entry)
            else:
                self._counts["dropped_outside_lane" if rank > URGENT else "dropped_excess"] += 1
