"""Who sent a vehicle's message, and from where, at a small part of the cost of decoding it."""

from typing import NamedTuple

from dpc_ros.onboard.v2x.codec.decode import ON_FOOT_OR_BICYCLE
from dpc_ros.onboard.v2x.codec.uper import Bits
from dpc_ros.onboard.v2x.codec.wrapping import unwrap

HEAD = 20  # bytes that hold the sender and the position


class Glance(NamedTuple):
    id: int
    latitude: float
    longitude: float
    vulnerable: bool


def glance(data: bytes) -> Glance | None:
    """None for a message that is no BSM or CAM. Raises Undecodable. What it reads is not checked."""
    kind, body = unwrap(data, check_signature=False)
    if kind not in ("bsm", "cam"):
        return None
    # Before the id, and between it and the position: a BSM has its count and its time, and a CAM its time and type.
    before, between, west = (10, 16, 1_799_999_999) if kind == "bsm" else (16, 28, 1_800_000_000)
    bits = Bits(body[:HEAD], before)
    sender, station_type = bits.take(32), bits.take(between) & 0xFF
    place = (bits.take(31) - 900_000_000) / 1e7, (bits.take(32) - west) / 1e7
    return Glance(sender, *place, kind == "cam" and station_type in ON_FOOT_OR_BICYCLE)
