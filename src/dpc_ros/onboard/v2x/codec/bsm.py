"""The J2735 Basic Safety Message, for which pycrate has no module: its core, and the event flags of Part II."""

from dpc_ros.onboard.v2x.codec.messages import Awareness, Undecodable, coordinates, ellipse_error, scaled
from dpc_ros.onboard.v2x.codec.uper import Bits, list_of, octets, open_flags, sequence, unread

# Name, bits and the value that zero stands for, most significant first.
CORE = (
    ("preamble", 3, 0),
    ("msgCnt", 7, 0),
    ("id", 32, 0),
    ("secMark", 16, 0),
    ("lat", 31, -900_000_000),
    ("long", 32, -1_799_999_999),
    ("elev", 16, -4096),
    ("semiMajor", 8, 0),
    ("semiMinor", 8, 0),
    ("orientation", 16, 0),
    ("transmission", 3, 0),
    ("speed", 13, 0),
    ("heading", 15, 0),
    ("angle", 8, -126),
    ("accLong", 12, -2000),
    ("accLat", 12, -2000),
    ("accVert", 8, -127),
    ("yaw", 16, -32767),
    ("brakes", 15, 0),
    ("width", 10, 0),
    ("length", 12, 0),
)
CORE_BITS, CORE_BYTES = 293, 37
REVERSE_GEAR = 3
HAS_PART_TWO, HAS_EVENTS = 0b010, 0b01000
SAFETY_EXTENSIONS, HARD_BRAKING_FLAG = 0, 7

_PART_TWO, _EVENTS = list_of(sequence(id=unread(6), content=octets), 1, 8), open_flags(13)


def read_bsm(body: bytes) -> Awareness:
    if len(body) < CORE_BYTES:
        raise Undecodable("truncated", f"a BSM of {len(body)} bytes")
    bits, left, core = int.from_bytes(body[:CORE_BYTES], "big"), CORE_BYTES * 8, {}
    for name, width, lowest in CORE:
        left -= width
        core[name] = (bits >> left & (1 << width) - 1) + lowest
    return Awareness(
        "bsm",
        core["id"],
        scaled(core["secMark"], 1000, 61000),  # a minute with a leap second has 61
        *coordinates(core["lat"], core["long"]),
        speed=scaled(core["speed"], 50, 8191),
        heading=scaled(core["heading"], 80, 28800),
        acceleration=scaled(core["accLong"], 100, 2001),
        length=core["length"] / 100 or None,
        width=core["width"] / 100 or None,
        reversing=core["transmission"] == REVERSE_GEAR,
        position_error=ellipse_error("sae", core["semiMajor"]),
        hard_braking=bool(core["preamble"] & HAS_PART_TWO) and _says_hard_braking(body),
    )


def _says_hard_braking(body: bytes) -> bool:
    try:
        parts = (Bits(part["content"]) for part in _PART_TWO(Bits(body, CORE_BITS)) if part["id"] == SAFETY_EXTENSIONS)
        return any(bits.take(5) & HAS_EVENTS and HARD_BRAKING_FLAG in _EVENTS(bits) for bits in parts)
    except Undecodable:
        return False  # a vehicle is not lost for a fault in what is optional
