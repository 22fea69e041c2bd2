"""Decoded messages, the same for both standards. Units are SI and degrees; None stands for "unavailable"."""

from dataclasses import dataclass

from dpc_ros.geometry.earth import Point

JunctionId = tuple[int | None, int]  # region and id


class Undecodable(ValueError):
    """`kind` is truncated, oversized, unknown, malformed or outside_lane."""

    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


@dataclass(frozen=True, slots=True)
class Awareness:
    """A BSM, whose position is the vehicle's centre, or a CAM, whose position is the middle of its front."""

    type: str
    id: int
    time: float | None  # s into the UTC minute (BSM), or TAI s since 2004 modulo 65.536 (CAM)
    latitude: float | None
    longitude: float | None
    speed: float | None = None
    heading: float | None = None  # clockwise from north
    acceleration: float | None = None
    length: float | None = None
    width: float | None = None
    reversing: bool = False
    roadside: bool = False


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
    nodes: tuple[Point, ...]  # from the reference point; they run away from the junction
    stop_node: int
    connections: tuple[Connection, ...]


@dataclass(frozen=True, slots=True)
class Junction:
    region: int | None
    id: int
    revision: int
    latitude: float
    longitude: float
    lanes: tuple[Lane, ...]


@dataclass(frozen=True, slots=True)
class Map:
    type: str
    intersections: tuple[Junction, ...]


Message = Awareness | Spat | Map


def scaled(value: int | None, per_unit: float, unavailable: int) -> float | None:
    """In both standards the value for "unavailable" is the largest, and what lies above it is reserved."""
    return None if value is None or value >= unavailable else value / per_unit


def coordinates(latitude: int, longitude: int) -> tuple[float | None, float | None]:
    return scaled(latitude, 1e7, 900_000_001), scaled(longitude, 1e7, 1_800_000_001)
