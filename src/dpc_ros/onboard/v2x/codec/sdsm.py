"""The Sensor Data Sharing Message of SAE J3224: what a roadside unit sees."""

from typing import Any

from dpc_ros.common.geometry.earth import Plane
from dpc_ros.onboard.v2x.codec.messages import (
    Awareness,
    Perception,
    ellipse_error,
    known_place,
    object_id,
    scaled,
    total_error,
)
from dpc_ros.onboard.v2x.codec.uper import (
    Bits,
    choice,
    integer,
    list_of,
    octets,
    open_enumeration,
    open_flags,
    optional,
    sequence,
    unread,
)

VULNERABLE = (2, 3)  # a person, with or without a bicycle, and an animal
POSITION_ERRORS = (None, 500.0, 200.0, 100.0, 50.0, 20.0, 10.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)

_OFFSET = integer(-32767, 32767)
_SIZE_CONFIDENCE = sequence(width_and_length=unread(8), height=optional(unread(4)))
_COMMON = sequence(
    True,
    kind=open_enumeration(4),
    kind_confidence=unread(7),
    id=integer(0, 65535),
    time=integer(-1500, 1500),
    time_confidence=unread(6),
    offset=sequence(north=_OFFSET, east=_OFFSET, down=optional(_OFFSET)),  # x and y, as USDOT's CARMA reads them
    position_confidence=integer(0, 15),
    height_confidence=unread(4),
    speed=integer(0, 8191),
    speed_confidence=unread(3),
    climb=optional(unread(13)),
    climb_confidence=optional(unread(3)),
    heading=integer(0, 28800),
    heading_confidence=unread(3),
    acceleration=optional(sequence(forward=integer(-2000, 2001), others=unread(36))),
    x_confidence=optional(unread(3)),
    y_confidence=optional(unread(3)),
    z_confidence=optional(unread(3)),
    yaw_confidence=optional(unread(3)),
)
_VEHICLE = sequence(
    True,
    lights=optional(open_flags(9)),
    attitude=optional(unread(44)),
    attitude_confidence=optional(unread(9)),
    rates=optional(unread(32)),
    rate_confidence=optional(sequence(pitch=optional(unread(3)), roll=optional(unread(3)))),
    size=optional(sequence(width=integer(0, 1023), length=integer(0, 4095))),
    height=optional(unread(7)),
    size_confidence=optional(_SIZE_CONFIDENCE),
    vehicle_class=optional(unread(8)),
    class_confidence=optional(unread(7)),
)
_PERSON = sequence(
    kind=optional(open_enumeration(5)),
    propulsion=optional(choice(True, human=open_enumeration(6), animal=open_enumeration(4), motor=open_enumeration(6))),
    attachment=optional(open_enumeration(7)),
    radius=optional(unread(8)),
)
_OBSTACLE = sequence(
    size=sequence(width=integer(0, 1023), length=integer(0, 1023), height=optional(unread(10))),
    size_confidence=_SIZE_CONFIDENCE,
)
_OBJECT = sequence(common=_COMMON, details=optional(choice(vehicle=_VEHICLE, person=_PERSON, obstacle=_OBSTACLE)))
_SDSM = sequence(
    count=unread(7),
    source=unread(32),
    equipment=open_enumeration(4),
    time=sequence(
        year=optional(unread(12)),
        month=optional(unread(4)),
        day=optional(unread(5)),
        hour=optional(unread(5)),
        minute=optional(unread(6)),
        second=optional(integer(0, 65535)),
        zone=optional(unread(11)),
    ),
    place=sequence(
        True,
        latitude=integer(-900_000_000, 900_000_001),
        longitude=integer(-1_799_999_999, 1_800_000_001),
        height=optional(unread(16)),
        regional=optional(list_of(sequence(region=unread(8), content=octets), 1, 4)),
    ),
    semi_major=integer(0, 255),
    rest_of_ellipse=unread(24),
    height_confidence=optional(unread(4)),
    objects=list_of(_OBJECT, 1, 256),
)


def read_sdsm(body: bytes) -> Perception:
    message = _SDSM(Bits(body))
    plane = Plane(*known_place(message["place"]["latitude"], message["place"]["longitude"]))
    sent = scaled(message["time"].get("second"), 1000, 61000)

    def road_user(common: Any, details: Any) -> Awareness:
        size = (details.get("vehicle") or details.get("obstacle", {})).get("size", {})
        per_metre = 10 if "obstacle" in details else 100
        return Awareness(
            "sdsm",
            object_id("sdsm", message["source"], common["id"]),
            # Senders disagree on the sign, and none can report what it has yet to measure.
            None if sent is None else (sent - abs(common["time"]) / 1000) % 60,
            *plane.place((common["offset"]["east"] / 10, common["offset"]["north"] / 10)),
            speed=scaled(common["speed"], 50, 8191),
            heading=scaled(common["heading"], 80, 28800),
            acceleration=scaled(common.get("acceleration", {}).get("forward"), 100, 2001),
            length=size.get("length", 0) / per_metre or None,
            width=size.get("width", 0) / per_metre or None,
            position_error=total_error(
                POSITION_ERRORS[common["position_confidence"]], ellipse_error("sae", message["semi_major"])
            ),
            vulnerable=common["kind"] in VULNERABLE or "person" in details,
        )

    objects = tuple(road_user(each["common"], each.get("details", {})) for each in message["objects"])
    return Perception("sdsm", message["source"], objects)
