"""The core of the J2735 Basic Safety Message, for which pycrate has no module. Part II is not read."""

from dpc_ros.v2x.messages import Awareness, Undecodable, coordinates, scaled

# Name, bits and the value that zero stands for, most significant first.
CORE = (
    ("preamble", 3, 0),
    ("msgCnt", 7, 0),
    ("id", 32, 0),
    ("secMark", 16, 0),
    ("lat", 31, -900_000_000),
    ("long", 32, -1_799_999_999),
    ("elev", 16, -4096),
    ("accuracy", 32, 0),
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
CORE_BYTES = 37
REVERSE_GEAR = 3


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
    )
