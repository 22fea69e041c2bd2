"""The Collective Perception Message of ETSI TS 103 324: what a roadside unit or another vehicle sees."""

import cmath
import math
from typing import Any

from dpc_ros.common.geometry.earth import Plane
from dpc_ros.onboard.v2x.codec.messages import (
    Awareness,
    Perception,
    Undecodable,
    ellipse_error,
    known_place,
    object_id,
    scaled,
    total_error,
)
from dpc_ros.onboard.v2x.codec.uper import (
    Bits,
    Type,
    choice,
    integer,
    list_of,
    octets,
    open_flags,
    optional,
    sequence,
    unread,
)

VERSION = 2  # 1 is the earlier technical report's, which has another layout
OBJECT_CONTAINER = 5
FURTHEST = 131071  # cm; this and more is "out of range"
MOST_SENDERS = 256
MOVING = 0.5  # m/s; a slower object's velocity does not show which way it points


def _measured(lowest: int, highest: int, confidence_bits: int = 7) -> Type:
    value = integer(lowest, highest)
    return lambda bits: (value(bits), bits.take(confidence_bits))[0]


def _vector(magnitude: Type, component: Type) -> Type:
    polar = sequence(magnitude=magnitude, direction=_ANGLE, z=optional(component))
    return choice(polar=polar, cartesian=sequence(x=component, y=component, z=optional(component)))


_ANGLE, _DIMENSION = _measured(0, 3601), _measured(1, 256, 5)
_COORDINATE = sequence(value=integer(-131072, 131071), confidence=integer(1, 4096))
# The standard forbids a group its shape here.
_GROUP = sequence(True, id=optional(unread(8)), shape=optional(unread(0)), size=unread(8), kinds=optional(unread(4)))
_REFERENCE = sequence(region=optional(unread(16)), id=unread(16))
_MAP_POSITION = sequence(
    True,
    reference=optional(choice(road=_REFERENCE, junction=_REFERENCE)),
    lane=optional(unread(8)),
    connection=optional(unread(8)),
    along=optional(unread(25)),
)


def _object_container(profile: Type, columns_may_grow: bool) -> Type:
    vulnerable = choice(True, pedestrian=profile, cyclist=unread(4), motorcyclist=profile, animal=profile)
    kind = choice(True, vehicle=unread(4), vulnerable=vulnerable, group=_GROUP, other=unread(8))
    columns = list_of(list_of(unread(8), 1, 13, True), 1, 13, columns_may_grow)
    perceived = sequence(
        True,
        id=optional(integer(0, 65535)),
        time=integer(-2048, 2047),
        offset=sequence(east=_COORDINATE, north=_COORDINATE, up=optional(_COORDINATE)),
        velocity=optional(_vector(_measured(0, 16383), _measured(-16383, 16383))),
        acceleration=optional(_vector(_measured(0, 161), _measured(-160, 161))),
        angles=optional(sequence(yaw=_ANGLE, pitch=optional(_ANGLE), roll=optional(_ANGLE))),
        yaw_rate=optional(unread(12)),
        correlations=optional(list_of(sequence(components=open_flags(13), columns=columns), 1, 4)),
        height=optional(_DIMENSION),
        width=optional(_DIMENSION),
        length=optional(_DIMENSION),
        age=optional(unread(11)),
        quality=optional(unread(4)),
        sensors=optional(list_of(unread(8), 1, 128, True)),
        classes=optional(list_of(sequence(kind=kind, confidence=integer(1, 101)), 1, 8)),
        map_position=optional(_MAP_POSITION),
    )
    return sequence(True, total=unread(8), objects=list_of(perceived, 0, 255, True))


# By the data dictionary V2.1.1, and by the later ones. Nothing in a message says which its sender has.
_OBJECT_LAYOUTS = _object_container(integer(0, 5), False), _object_container(unread(4), True)
_last_layouts: dict[int, Type] = {}  # by sender
_HEAD = sequence(
    version_and_type=unread(16),
    source=unread(32),
    extended=unread(1),  # what is added comes after the containers
    management=sequence(
        True,
        time=unread(42),
        latitude=integer(-900_000_000, 900_000_001),
        longitude=integer(-1_800_000_000, 1_800_000_001),
        semi_major=integer(0, 4095),
        rest_of_ellipse=unread(24),
        height=unread(24),
        segment=optional(unread(6)),
        rates=optional(unread(20)),
    ),
)
_CONTAINER = sequence(id=integer(1, 16), content=octets)
_PLAIN_LIST, _OPEN_LIST = list_of(_CONTAINER, 1, 8), list_of(_CONTAINER, 1, 8, True)


def read_cpm(body: bytes) -> Perception:
    if body[0] != VERSION:
        raise Undecodable("unknown", f"a CPM of version {body[0]}")
    bits = Bits(body)
    head = _HEAD(bits)
    plane = Plane(*known_place(head["management"]["latitude"], head["management"]["longitude"]))
    contents = (each["content"] for each in _containers(body, bits.left) if each["id"] == OBJECT_CONTAINER)
    objects = [each for content in contents for each in _objects(content, head["source"])]
    return Perception("cpm", head["source"], tuple(_road_user(each, head, plane) for each in objects))


def _containers(body: bytes, left: int) -> Any:
    """ASN.1 compilers disagree on whether this list has an extension bit, so the likelier reading is taken."""
    readings, failure = [], Undecodable("malformed", "a CPM whose containers are unknown")
    for layout in (_PLAIN_LIST, _OPEN_LIST):
        try:
            containers = layout(bits := Bits(body, len(body) * 8 - left))
        except Undecodable as error:
            failure = error
            continue
        ids = [each["id"] for each in containers]
        has_objects, all_known = OBJECT_CONTAINER in ids, max(ids, default=0) <= OBJECT_CONTAINER
        if has_objects or (all_known and bits.left < 8):
            readings.append(((has_objects, all_known, -bits.left), containers))
    if not readings:
        raise failure
    return max(readings, key=lambda reading: reading[0])[1]


def _objects(content: bytes, source: int) -> Any:
    """In the wrong layout the bits slip. Where both readings end with the container, the sender's last one holds."""
    readings, failures = [], []
    for layout in _OBJECT_LAYOUTS:
        try:
            objects = layout(bits := Bits(content))["objects"]
            if not all("id" in each for each in objects):
                raise Undecodable("malformed", "a perceived object without an id")
        except Undecodable as error:
            failures.append(error)
            continue
        kinds = (entry["kind"] for each in objects for entry in each.get("classes", ()))
        matrices = [matrix for each in objects for matrix in each.get("correlations", ())]
        if not (matrices or any("vulnerable" in kind for kind in kinds)):
            return objects  # both layouts read it alike
        ends = bits.left < 8 and not bits.take(bits.left)
        readings.append(
            ((ends, all(map(_is_triangular, matrices)), layout is _last_layouts.get(source)), layout, objects)
        )
    if not readings:
        raise failures[0]
    _last_layouts.pop(source, None)
    _, _last_layouts[source], objects = max(readings, key=lambda reading: reading[0])
    if len(_last_layouts) > MOST_SENDERS:
        del _last_layouts[next(iter(_last_layouts))]
    return objects


def _is_triangular(matrix: Any) -> bool:
    return [len(column) for column in matrix["columns"]] == list(range(len(matrix["components"]) - 1, 0, -1))


def _flat(vector: Any, per_unit: float, unavailable: int) -> complex | None:
    """East and north, as one number."""
    if polar := vector.get("polar"):
        size, direction = scaled(polar["magnitude"], per_unit, unavailable), scaled(polar["direction"], 10, 3601)
        return None if size is None or direction is None else cmath.rect(size, math.radians(direction))
    x, y = (scaled(vector.get("cartesian", {}).get(axis), per_unit, unavailable) for axis in "xy")
    return None if x is None or y is None else complex(x, y)


def _is_vulnerable(classes: Any) -> bool:
    """By its likeliest class; a confidence of 101 is unavailable. A motorcycle drives like any vehicle."""
    if not classes:
        return False
    kind = max(classes, key=lambda each: each["confidence"] % 101)["kind"]
    return "group" in kind or ("vulnerable" in kind and "motorcyclist" not in kind["vulnerable"])


def _road_user(entry: Any, head: Any, plane: Plane) -> Awareness:
    east, north = entry["offset"]["east"], entry["offset"]["north"]
    in_range = max(abs(east["value"]), abs(north["value"])) < FURTHEST
    latitude, longitude = plane.place((east["value"] / 100, north["value"] / 100)) if in_range else (None, None)
    velocity, push = _flat(entry.get("velocity", {}), 100, 16383), _flat(entry.get("acceleration", {}), 10, 161)
    yaw = scaled(entry.get("angles", {}).get("yaw"), 10, 3601)
    moving = velocity is not None and abs(velocity) >= MOVING
    backwards = False
    if velocity and moving:
        course = math.degrees(cmath.phase(velocity))
        backwards, yaw = yaw is not None and math.cos(math.radians(course - yaw)) < 0, course
    vulnerable = _is_vulnerable(entry.get("classes", []))
    error = scaled(max(east["confidence"], north["confidence"]), 100, 4096)
    return Awareness(
        "cpm",
        object_id("cpm", head["source"], entry["id"]),
        (head["management"]["time"] + entry["time"]) % 65536 / 1000,
        latitude,
        longitude,
        speed=None if velocity is None or yaw is None else abs(velocity),
        heading=None if yaw is None else (90 - yaw) % 360,
        acceleration=None if push is None or yaw is None else (push * cmath.rect(1, -math.radians(yaw))).real,
        length=scaled(entry.get("length"), 10, 256),
        width=scaled(entry.get("width"), 10, 256),
        reversing=backwards and not vulnerable,
        position_error=total_error(error, ellipse_error("etsi", head["management"]["semi_major"])),
        vulnerable=vulnerable,
    )
