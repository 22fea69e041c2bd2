"""What a crowded street sends, in signed J2735. Places are metres east and north of the first stop line."""

import itertools
import random
from collections.abc import Iterable, Sequence
from typing import Any

from dpc_ros.common.geometry.earth import Plane, Point
from dpc_ros.onboard.v2x.codec import asn1
from dpc_ros.onboard.v2x.codec.bsm import CORE

ORIGIN = 48.0, 11.0
OUR_PLACE = -160.0, 0.0  # heading east, in a queue
JUNCTIONS = (0.0, 300.0, 600.0, 900.0)
SENDERS, OBJECTS, GROUPS = 500, 30, 8  # the last two for each roadside unit, and each junction
EAST = 90 * 80  # as a heading
NEAR = [(OUR_PLACE[0] + ahead, 3.5 * lane) for ahead in range(7, 150, 7) for lane in (-1, 0, 1)]
# An IEEE 1609.2 header for BSMs, a signer's digest and a signature. None of it is verified.
SIGNATURE = b"\x00\x01\x20\x80" + bytes(8) + b"\x80\x80" + bytes(64)
_PLANE = Plane(*ORIGIN)


def senders() -> list[Point]:
    """Those in `NEAR` come last. The others stand behind us, further ahead, across the street and in side streets."""
    draw = random.Random(0)
    street = [(x, y) for x in range(-400, 400, 7) for y in (-3.5, 0.0, 3.5, 10.5, 14.0)]
    sides = [(x + 10 + 3.5 * lane, y) for x in JUNCTIONS[:2] for lane in range(4) for y in range(-150, 150, 7)]
    others = [(x, y) for x, y in street + sides if abs(y) > 7 or not -170 < x < 0]
    return [*draw.sample(others, SENDERS - len(NEAR)), *NEAR]


def _units(point: Point) -> tuple[int, int]:
    latitude, longitude = _PLANE.place(point)
    return round(latitude * 1e7), round(longitude * 1e7)


def _packed(fields: Iterable[tuple[int, int]]) -> bytes:
    """Each field is its width in bits, and its value."""
    number, count = 0, 0
    for width, value in fields:
        number, count = number << width | value, count + width
    return (number << -count % 8).to_bytes(-(-count // 8), "big")


def _signed(message_id: int, body: bytes) -> bytes:
    length = bytes([len(body)]) if len(body) < 128 else (0x8000 | len(body)).to_bytes(2, "big")
    frame = message_id.to_bytes(2, "big") + length + body
    return b"\x03\x81\x00\x40\x03\x80\x82" + len(frame).to_bytes(2, "big") + frame + SIGNATURE


def _millisecond(now: float) -> int:
    return int(now % 60 * 1000)


class StandingCar:
    def __init__(self, key: int, point: Point) -> None:
        values = dict(zip(("lat", "long"), _units(point), strict=True), id=key, heading=EAST, width=180, length=450)
        self._body = _packed((width, values.get(name, 0) - lowest) for name, width, lowest in CORE)

    def bsm(self, now: float) -> bytes:
        head = int.from_bytes(self._body[:8], "big") | _millisecond(now) << 6  # the time ends 58 bits in
        return _signed(20, head.to_bytes(8, "big") + self._body[8:])


def sdsm(unit: int, now: float) -> bytes:
    """A roadside unit's view of its side street. The first one's first object is a pedestrian in our lane."""
    latitude, longitude = _units((JUNCTIONS[unit], 0.0))
    fields = [(8, 0), (32, unit), (3, 1), (7, 0b10), (16, _millisecond(now)), (3, 0), (31, latitude + 900_000_000)]
    fields += [(32, longitude + 1_799_999_999), (32, 0), (8, OBJECTS - 1)]
    for key in range(OBJECTS):
        kind, north, east = (1, 100 + 70 * key, 100) if key or unit else (2, 0, -25)  # the offsets are in dm
        fields += [(9, 0), (3, kind), (7, 90), (16, key), (12, 1500), (7, 0), (16, 32767 + north)]
        fields += [(16, 32767 + east), (4, 10), (38, 0)]
    return _signed(41, _packed(fields))


def _encoded(kind: str, value: Any) -> bytes:
    asn1.types()[kind].set_val(value)
    return bytes(asn1.types()[kind].to_uper())


def spat(junction: int) -> bytes:
    """Red for all, and with no time, so that it can be sent again and again."""
    red = [{"eventState": "stop-And-Remain", "timing": {"minEndTime": 36001, "maxEndTime": 36001}}]
    groups = [{"signalGroup": group, "state-time-speed": red} for group in range(1, GROUPS + 1)]
    state = {"id": {"id": junction}, "revision": 0, "status": (0, 16), "states": groups}
    return _signed(19, _encoded("spat", {"intersections": [state]}))


def _lane(number: int, points: Sequence[Point], leads_on: bool) -> dict[str, Any]:
    steps = itertools.pairwise([(0.0, 0.0), *points])
    offsets = [{"x": round((b[0] - a[0]) * 100), "y": round((b[1] - a[1]) * 100)} for a, b in steps]
    attributes = {"directionalUse": (2 if leads_on else 1, 2), "sharedWith": (0, 10), "laneType": ("vehicle", (0, 8))}
    nodes = "nodes", [{"delta": ("node-XY6", offset)} for offset in offsets]
    onward = {"connectsTo": [{"connectingLane": {"lane": number + 10}, "signalGroup": number}]} if leads_on else {}
    return {"laneID": number, "laneAttributes": attributes, "nodeList": nodes, **onward}


def junction_map(junction: int) -> bytes:
    lanes = []
    for number, y in enumerate((-3.5, 0.0, 3.5), start=1):
        lanes += [_lane(number, [(0, y), (-200, y)], True), _lane(number + 10, [(30, y), (80, y)], False)]
    centre = dict(zip(("lat", "long"), _units((JUNCTIONS[junction], 0.0)), strict=True))
    geometry = {"id": {"id": junction}, "revision": 0, "refPoint": centre, "laneWidth": 350, "laneSet": lanes}
    return _signed(18, _encoded("map", {"msgIssueRevision": 0, "intersections": [geometry]}))
