"""Finds the message inside whatever a radio unit has put around it. No signature is verified.

SAE messages may be inside IEEE 1609.2, WSMP, Ethernet or any short vendor's header, and ETSI's inside BTP,
GeoNetworking, Ethernet or Cohda's header. An envelope may be signed or unsecured. Only the first message is read.
"""

from dpc_ros.onboard.v2x.codec import asn1
from dpc_ros.onboard.v2x.codec.messages import Undecodable

J2735_TYPES = {b"\x00\x12": "map", b"\x00\x13": "spat", b"\x00\x14": "bsm", b"\x00\x29": "sdsm"}
ETSI_TYPES = {1: "denm", 2: "cam", 4: "spatem", 5: "mapem", 14: "cpm"}
BTP_PORTS = tuple(port.to_bytes(2, "big") for port in (2001, 2002, 2003, 2004, 2009))
ETHER_TYPES = (b"\x88\xdc", b"\x89\x47")  # WSMP and GeoNetworking
SNAP = b"\xaa\xaa\x03\x00\x00\x00"  # precedes the Ethernet type in an 802.11 frame
SIGNED = b"\x03\x81\x00\x40\x03\x80"  # how signed IEEE 1609.2 data begins
# Bytes of GeoNetworking's extended header, by header type: unicast, anycast, broadcast and single or multiple hop.
EXTENDED_HEADERS = {2: 48, 3: 44, 4: 44, 5: 28}
LONGEST_VENDOR_HEADER, LONGEST_TRAILER = 160, 8  # bytes before and after a J2735 frame
COHDA_HEADER, COHDA_PORT = 78, slice(8, 10)
MOST_LAYERS = 8


class Cursor:
    def __init__(self, data: bytes, offset: int = 0) -> None:
        self.data, self.offset = data, offset

    def take(self, count: int) -> bytes:
        if self.offset + count > len(self.data):
            raise Undecodable("truncated", "it ends before its stated length")
        self.offset += count
        return self.data[self.offset - count : self.offset]

    def length(self) -> int:
        first = self.take(1)[0]
        return first if first < 0x80 else (first & 0x3F) << 8 | self.take(1)[0]

    def counted(self) -> bytes:
        return self.take(self.length())


def unwrap(data: bytes, check_signature: bool = True) -> tuple[str, bytes]:
    """The message's type, and the bytes that its decoder takes. Most of its time goes into the signature's form."""
    try:
        return _peel(data, check_signature)
    except Undecodable:
        # A vendor's header or a MAC address can begin like anything, so look behind it whatever went wrong.
        if (start := _after_foreign_header(data)) is None:
            raise
    return _peel(data[start:], check_signature)


def _peel(data: bytes, check_signature: bool) -> tuple[str, bytes]:
    for _ in range(MOST_LAYERS):
        start = Cursor(data).take(2)
        if start in J2735_TYPES:
            return J2735_TYPES[start], Cursor(data, 2).counted()
        if _is_etsi(start):
            return ETSI_TYPES[start[1]], data
        if start in BTP_PORTS:
            data = data[4:]
        elif start in (b"\x03\x80", b"\x03\x81"):
            data = _open_envelope(data, check_signature)
        elif start[0] in (0x03, 0x0B):
            data = _after_wsmp(data)
        elif start[0] in (0x01, 0x02, 0x11, 0x12) and start[1] == 0:
            data = _after_geonetworking(data, check_signature)
        else:
            raise Undecodable("unknown", f"no supported message begins with {start.hex(' ')}")
    raise Undecodable("malformed", "too many layers")


def _is_etsi(start: bytes) -> bool:
    return len(start) == 2 and start[0] in (1, 2) and start[1] in ETSI_TYPES


def _open_envelope(data: bytes, check_signature: bool) -> bytes:
    """IEEE 1609.2. Its outer type contains itself, and on some damaged input pycrate never returns from that."""
    cursor = Cursor(data)
    kind = cursor.take(2)
    if signed := kind == b"\x03\x81":
        has_payload = cursor.take(2)[1] == 0x40  # after the hash algorithm
        kind = cursor.take(2) if has_payload else b""
    if kind != b"\x03\x80":
        raise Undecodable("unknown", "the IEEE 1609.2 payload is encrypted, absent or of another version")
    length = cursor.take(1)[0]
    payload = cursor.take(length if length < 0x80 else int.from_bytes(cursor.take(length & 0x7F), "big"))
    if signed and check_signature:
        asn1.check_signature_is_whole(data[cursor.offset :])
    return payload


def _after_wsmp(data: bytes) -> bytes:
    cursor = Cursor(data)

    def skip_extensions() -> None:
        for _ in range(cursor.length()):
            cursor.take(1)
            cursor.counted()

    if cursor.take(1)[0] & 0x08:
        skip_extensions()
    transport = cursor.take(1)[0]
    if transport > 1:
        raise Undecodable("unknown", f"WSMP transport {transport}")
    psid = cursor.take(1)[0]
    cursor.take((psid >= 0x80) + (psid >= 0xC0) + (psid >= 0xE0))
    if transport == 1:
        skip_extensions()
    return cursor.counted()


def _after_geonetworking(data: bytes, check_signature: bool) -> bytes:
    cursor = Cursor(_open_envelope(data[4:], check_signature) if data[0] & 0x0F == 2 else data[4:])
    common = cursor.take(8)
    if common[0] >> 4 not in (1, 2) or common[1] >> 4 not in EXTENDED_HEADERS:
        raise Undecodable("unknown", "a GeoNetworking packet without BTP")
    cursor.take(EXTENDED_HEADERS[common[1] >> 4])
    return cursor.take(int.from_bytes(common[4:6], "big"))[4:]


def _after_foreign_header(data: bytes) -> int | None:
    if data[12:14] in ETHER_TYPES:
        return 14
    if data[COHDA_PORT] in BTP_PORTS and _is_etsi(data[COHDA_HEADER : COHDA_HEADER + 2]):
        return COHDA_HEADER
    head = data[:LONGEST_VENDOR_HEADER]
    for ether_type in ETHER_TYPES:
        if (start := head.find(SNAP + ether_type)) >= 0:
            return start + len(SNAP + ether_type)
    if (start := head.find(SIGNED)) >= 0:
        return start  # even at 0, or one that is cut off right after its payload would pass below
    # Two bytes of id turn up by chance; with a length that ends about where the datagram does, they hardly do.
    ends = {n: frame_end(data, n) or 0 for n in range(1, len(head)) if data[n : n + 2] in J2735_TYPES}
    fitting = [n for n, end in ends.items() if end - n > LONGEST_TRAILER >= len(data) - end]
    return max(fitting, key=lambda n: ends[n] - n, default=None)


def frame_end(data: bytes, start: int) -> int | None:
    """Where the J2735 MessageFrame at `start` ends, if it is whole."""
    cursor = Cursor(data, start + 2)
    try:
        cursor.counted()
    except Undecodable:
        return None
    return cursor.offset
