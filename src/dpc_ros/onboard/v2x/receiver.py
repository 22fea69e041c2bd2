"""The UDP port: who may send, and what has come."""

import socket
from collections import Counter
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.v2x.codec.decode import LARGEST
from dpc_ros.onboard.v2x.options import RadioOptions

MOST_READS = 1000  # in one call; what a flood adds meanwhile overflows the kernel's buffer
KERNEL_BUFFER = 2**21


def resolve(name: str, host: str, port: int = 0) -> list[Any]:
    try:
        return socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
    except (OSError, ValueError):
        raise InputError(f"{name}: {host!r} is neither an address nor a known host name") from None


def _plain(address: str) -> str:
    """Without an IPv6 scope, or the prefix that a dual-stack socket gives an IPv4 address."""
    return address.partition("%")[0].removeprefix("::ffff:")


class Receiver:
    def __init__(self, options: RadioOptions, counts: Counter[str]) -> None:
        self._counts = counts
        # Names are resolved only here, so a sender that changes its address is dropped.
        names = options.senders.replace(",", " ").split()
        self._senders = {_plain(entry[4][0]) for name in names for entry in resolve("senders", name)}
        family, kind, _, _, address = resolve("address", options.address, options.port)[0]
        self._socket = socket.socket(family, kind)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, KERNEL_BUFFER)
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise InputError(f"cannot listen on {options.address} port {options.port}: {error.strerror}") from None
        self._socket.setblocking(False)

    def datagrams(self) -> list[bytes]:
        """What is waiting."""
        found = []
        for _ in range(MOST_READS):
            try:
                data, sender = self._socket.recvfrom(LARGEST + 1)
            except BlockingIOError:
                break
            if self._senders and _plain(sender[0]) not in self._senders:
                self._counts["dropped_sender"] += 1
            else:
                found.append(data)
        return found

    def close(self) -> None:
        self._socket.close()
