"""Cyclone DDS's share of the transport. It uses no shared memory unless it is told to.

Tools such as `ros2 bag play` and `dpc vehicle` are not bound to loopback, but with the network off send only there.
"""

import contextlib
import os
import socket
import stat
from pathlib import Path

URI = "CYCLONEDDS_URI"  # pieces of XML or files, with commas between them; a later piece wins
# Without multicast each process needs an index, and there may be only ten. A domain's ports have room for 120.
INDICES = "<Discovery><MaxAutoParticipantIndex>119</MaxAutoParticipantIndex></Discovery>"
LOOPBACK = '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>'
FIRST_PORT, PORTS = 7400, 250  # of domain 0, and of each domain


def _piece(settings: str) -> str:
    return f"<CycloneDDS><Domain>{settings}</Domain></CycloneDDS>"


# It replaces a user's configuration, since lists of interfaces add up.
ON_LOOPBACK = _piece(INDICES + LOOPBACK)


def configuration(given: str) -> str:
    """What is `given` goes last, and so may set another number of indices."""
    if given.startswith((ON_LOOPBACK, _piece(INDICES))):  # from one of our own processes
        return given
    return ",".join(filter(None, [_piece(INDICES), given]))


def listen_on_loopback_only(domain: int) -> None:
    """Call once a node exists. Whatever interface it is given, Cyclone opens its receiving sockets on all of them."""
    if os.environ.get(URI) != ON_LOOPBACK:
        return
    for number in [int(link.name) for link in Path("/proc/self/fd").iterdir()]:
        with contextlib.suppress(OSError):  # it has been closed, or the kernel is older than 5.7
            if stat.S_ISSOCK(os.fstat(number).st_mode):
                with socket.socket(fileno=os.dup(number)) as handle:
                    if _is_open_to_all(handle, domain):
                        handle.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")


def _is_open_to_all(handle: socket.socket, domain: int) -> bool:
    if (handle.family, handle.type) != (socket.AF_INET, socket.SOCK_DGRAM):
        return False
    address, port = handle.getsockname()
    return bool(address == "0.0.0.0" and (port - FIRST_PORT) // PORTS == domain)
