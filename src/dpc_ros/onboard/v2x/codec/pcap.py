"""The packets of a pcap or pcapng file, and the V2X payload of each.

The link may be Ethernet, Linux "any", raw IP or 802.11. IP fragments are not joined.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from dpc_ros.onboard.v2x.codec.wrapping import ETHER_TYPES, SNAP, Cursor

# Each magic number gives the byte order and the ticks in a second.
PCAP = {
    b"\xd4\xc3\xb2\xa1": ("<", 1e6),
    b"\xa1\xb2\xc3\xd4": (">", 1e6),
    b"\x4d\x3c\xb2\xa1": ("<", 1e9),
    b"\xa1\xb2\x3c\x4d": (">", 1e9),
}
PCAPNG = b"\x0a\x0d\x0d\x0a"
PCAPNG_ORDERS = {b"\x4d\x3c\x2b\x1a": "<", b"\x1a\x2b\x3c\x4d": ">"}
INTERFACE, SIMPLE_PACKET, ENHANCED_PACKET = 1, 3, 6
TIME_RESOLUTION = 9

ETHERNET_LIKE = {1: (12, 14), 113: (14, 16), 276: (0, 20)}  # by link type: where the Ethernet type and the payload are
BARE_IP = {0: 4, 108: 4, 101: 0, 228: 0, 229: 0}  # where the IP header is
WIFI, RADIOTAP = 105, 127
IP_TYPES = (b"\x08\x00", b"\x86\xdd")
VLAN_TYPES = (b"\x81\x00", b"\x88\xa8")
UDP = 17


class Packet(NamedTuple):
    time: float | None
    link: int
    data: bytes


def packets(data: bytes) -> Iterator[Packet]:
    cursor = Cursor(data)
    try:
        yield from _pcapng(cursor) if data[:4] == PCAPNG else _pcap(cursor)
    except (Undecodable, struct.error, LookupError):
        raise InputError(f"byte {cursor.offset}: the capture is cut short or damaged") from None


def _pcap(cursor: Cursor) -> Iterator[Packet]:
    order, ticks = PCAP[cursor.take(4)]
    link = struct.unpack(order + "16xI", cursor.take(20))[0] & 0xFFFF
    while cursor.offset < len(cursor.data):
        seconds, fraction, length = struct.unpack(order + "III4x", cursor.take(16))
        yield Packet(seconds + fraction / ticks, link, cursor.take(length))


def _pcapng(cursor: Cursor) -> Iterator[Packet]:
    order = "<"
    interfaces: list[tuple[int, int]] = []
    while cursor.offset < len(cursor.data):
        head = cursor.take(8)
        if head[:4] == PCAPNG:
            order, interfaces = PCAPNG_ORDERS[cursor.data[cursor.offset : cursor.offset + 4]], []
        kind, length = struct.unpack(order + "II", head)
        body = cursor.take(max(length - 12, 0))
        if length < 12 or cursor.take(4) != head[4:]:
            raise Undecodable("malformed", "a block's two lengths differ")
        if kind == INTERFACE:
            interfaces.append((struct.unpack_from(order + "H", body)[0], _ticks(body[8:], order)))
        elif kind == ENHANCED_PACKET:
            interface, high, low, captured = struct.unpack_from(order + "IIII", body)
            link, ticks = interfaces[interface]
            yield Packet((high << 32 | low) / ticks, link, Cursor(body, 20).take(captured))
        elif kind == SIMPLE_PACKET:
            yield Packet(None, interfaces[0][0], body[4 : 4 + struct.unpack_from(order + "I", body)[0]])


def _ticks(options: bytes, order: str) -> int:
    cursor = Cursor(options)
    while cursor.offset < len(options):
        code, length = struct.unpack(order + "HH", cursor.take(4))
        value = cursor.take(length + -length % 4)
        if code == TIME_RESOLUTION:
            return int((2 if value[0] & 0x80 else 10) ** (value[0] & 0x7F))
    return 10**6


def payload(packet: Packet) -> bytes:
    """What a radio unit would forward: a UDP datagram's content, or a frame from WSMP or GeoNetworking on."""
    data = packet.data
    if packet.link in BARE_IP:
        return _udp_payload(data[BARE_IP[packet.link] :])
    if packet.link in ETHERNET_LIKE:
        type_at, start = ETHERNET_LIKE[packet.link]
    elif packet.link in (WIFI, RADIOTAP):
        header = int.from_bytes(data[2:4], "little") if packet.link == RADIOTAP else 0
        snap = data.find(SNAP, header + 24, header + 48)
        # Since 2016 WSMP's Ethernet type follows the QoS data header directly.
        type_at = snap + len(SNAP) if snap >= 0 else header + 26
        start = type_at + 2
    else:
        raise Undecodable("unknown", f"link type {packet.link}")
    ether_type = Cursor(data, type_at).take(2)
    while ether_type in VLAN_TYPES:
        ether_type, start = Cursor(data, start + 2).take(2), start + 4
    if ether_type in IP_TYPES:
        return _udp_payload(data[start:])
    if ether_type not in ETHER_TYPES:
        raise Undecodable("unknown", f"Ethernet type {ether_type.hex()}")
    return data[start:]


def _udp_payload(data: bytes) -> bytes:
    header = Cursor(data).take(20)
    version_4 = header[0] >> 4 == 4
    if header[9 if version_4 else 6] != UDP:
        raise Undecodable("unknown", "not UDP")
    if version_4 and int.from_bytes(header[6:8], "big") & 0x3FFF:
        raise Undecodable("truncated", "an IP fragment")
    cursor = Cursor(data, (header[0] & 0x0F) * 4 if version_4 else 40)
    return cursor.take(max(int.from_bytes(cursor.take(8)[4:6], "big") - 8, 0))
