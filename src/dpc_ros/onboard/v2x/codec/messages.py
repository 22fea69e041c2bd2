"""Decoded messages, the same for both standards. Units are SI and degrees; None stands for "unavailable".

`dpc v2x decode` prints these fields, with `place` for where in the file a message was and `captured` for when. What it
cannot decode has the type "skipped" and a `reason`.
"""

import math
from dataclasses import dataclass

from dpc_ros.common.geometry.earth import Point

JunctionId = tuple[int | None, int]  # region and id
PERCEPTIONS = ("sdsm", "cpm")
TYPES = ("bsm", "spat", "map", "cam", "spatem", "mapem", "denm", *PERCEPTIONS)


class Undecodable(ValueError):
    """`kind` is truncated, oversized, unknown or malformed. The bridge counts each as `dropped_KIND`."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


@dataclass(frozen=True, slots=True)
class Awareness:
    """One road user, by its own word or a sensor's. The position is its centre, but in a CAM its front."""

    type: str
    id: int
    time: float | None  # s into the UTC minute (SAE), or TAI s since 2004 modulo 65.536 (ETSI)
    latitude: float | None
    longitude: float | None
    speed: float | None = None
    heading: float | None = None  # clockwise from north
    acceleration: float | None = None
    length: float | None = None
    width: float | None = None
    reversing: bool = False
    roadside: bool = False  # the CAM of a roadside unit, which is no road user
    position_error: float | None = None  # at about 95 % confidence
    hard_braking: bool = False
    vulnerable: bool = False  # a pedestrian, a cyclist or an animal

    @property
    def perceived(self) -> bool:
        return self.type in PERCEPTIONS


@dataclass(frozen=True, slots=True)
class Perception:
    type: str
    source: int
    objects: tuple[Awareness, ...]


@dataclass(frozen=True, slots=True)
class Hazard:
    """A DENM. Its `id` is that of the station that first sent it, and its `time` is counted like a CAM's."""

    type: str
    id: int
    time: float
    cause: int | None
    subcause: int | None
    hard_braking: bool


@dataclass(frozen=True, slots=True)
class GroupState:
    """A signal group's present state. The ends are seconds into the present or the next UTC hour."""

    group: int
    state: int
    min_end: float | None
    likely_end: float | None
    max_end: float | None


@dataclass(frozen=True, slots=True)
class JunctionState:
    region: int | None
    id: int
    revision: int
    minute: int | None  # of the year
    second: float | None
    groups: tuple[GroupState, ...]
    working: bool = True  # false if its status says that it is off, or has no valid SPaT


@dataclass(frozen=True, slots=True)
class Spat:
    type: str
    intersections: tuple[JunctionState, ...]


@dataclass(frozen=True, slots=True)
class Connection:
    lane: int | None  # None if it belongs to another intersection
    group: int | None
    turns: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Lane:
    id: int
    use: str
    width: float | None
    nodes: tuple[Point, ...]  # m east and north of the reference point; they run away from the junction
    stop_node: int
    connections: tuple[Connection, ...]
    speed_limits: tuple[tuple[int, float], ...] = ()  # each holds outwards from the node with that index


@dataclass(frozen=True, slots=True)
class Junction:
    region: int | None
    id: int
    revision: int
    latitude: float
    longitude: float
    lanes: tuple[Lane, ...]
    speed_limit: float | None = None
    layer: int | None = None


@dataclass(frozen=True, slots=True)
class Map:
    type: str
    intersections: tuple[Junction, ...]


Message = Awareness | Perception | Hazard | Spat | Map


def junction_id(region: int | None, number: int) -> JunctionId:
    """Region 0 is no region: a junction's MAP may send the one, and its SPaT the other."""
    return region or None, number


def object_id(kind: str, source: int, number: int) -> int:
    """Above the 32 bits of any sender's id, and different for each source."""
    return PERCEPTIONS.index(kind) + 1 << 48 | source << 16 | number


def scaled(value: int | None, per_unit: float, unavailable: int) -> float | None:
    """In both standards the value for "unavailable" is the largest, and what lies above it is reserved."""
    return None if value is None or value >= unavailable else value / per_unit


def coordinates(latitude: int, longitude: int) -> tuple[float | None, float | None]:
    return scaled(latitude, 1e7, 900_000_001), scaled(longitude, 1e7, 1_800_000_001)


def known_place(latitude: int, longitude: int) -> tuple[float, float]:
    north, east = coordinates(latitude, longitude)
    if north is None or east is None:
        raise Undecodable("malformed", "a position that others are measured from is unavailable")
    return north, east


def ellipse_error(standard: str, semi_major: int) -> float | None:
    """SAE gives one standard deviation in steps of 5 cm, which we double; ETSI gives 95 % in cm. Zero is unset."""
    return (scaled(semi_major, 10, 255) if standard == "sae" else scaled(semi_major, 100, 4095)) or None


def total_error(own: float | None, of_reference: float | None) -> float | None:
    return None if own is None else math.hypot(own, of_reference or 0.0)
