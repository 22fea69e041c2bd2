"""This machine's network addresses. DDS lists them once, when a node is made, and never uses a later one."""

import contextlib
import fcntl
import socket
import struct

SIOCGIFFLAGS, SIOCGIFADDR = 0x8913, 0x8915
IFF_RUNNING = 0x40


def addresses() -> set[str]:
    """The IPv4 address of each interface that has a link."""
    found = set()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            request = struct.pack("40s", name.encode(errors="surrogateescape"))
            with contextlib.suppress(OSError):  # it has no address, or has just gone
                if struct.unpack_from("H", fcntl.ioctl(handle, SIOCGIFFLAGS, request), 16)[0] & IFF_RUNNING:
                    found.add(socket.inet_ntoa(fcntl.ioctl(handle, SIOCGIFADDR, request)[20:24]))
    return found
