"""Cyclone DDS's share of the transport. It uses no shared memory unless it is told to."""

import contextlib
import os
import socket
import stat

URI = "CYCLONEDDS_URI"  # pieces of XML or files, with commas between them; a later piece wins
# Without multicast each process needs an index, and there may be only ten. A domain's ports have room for 120.
INDICES = "<Discovery><MaxAutoParticipantIndex>119</MaxAutoParticipantIndex></Discovery>"
LOOPBACK = '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>'
FIRST_PORT, PORTS = 7400, 250  # of domain 0, and of each domain


def _piece(settings: str) -> str:
    return f"<CycloneDDS><Domain>{settings}</Domain></CycloneDDS>"


ON_LOOPBACK = _piece(INDICES + LOOPBACK)


def configuration(own: str, reaches_network: bool) -> str:
    """Lists of interfaces add up, so ours is left out where the user has a configuration."""
    if own.startswith((ON_LOOPBACK, _piece(INDICES))):  # inherited from one of our processes
        return own
    if own or reaches_network:
        return ",".join(filter(None, [_piece(INDICES), own]))
    return ON_LOOPBACK


def listen_on_loopback_only(domain: int) -> None:
    """Call once a node exists. Whatever interface it is given, Cyclone opens its receiving sockets on all of them."""
    if os.environ.get(URI) != ON_LOOPBACK:
        return
    for number in map(int, os.listdir("/proc/self/fd")):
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
