"""The UDP port: who may send, and how much is let in."""

import socket
import time
from collections import Counter, deque
from collections.abc import Iterator
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.v2x.codec.decode import LARGEST
from dpc_ros.onboard.v2x.options import RadioOptions

BURST = 0.2  # s of the highest rate that may come at once, or wait to be decoded
MOST_READS = 5000  # in one call; what a flood adds meanwhile overflows the kernel's buffer
WORK_LIMIT = 0.03  # s of decoding in one call, so that costly messages cannot hold up the outputs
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
        self._counts, self._rate = counts, options.max_rate
        names = options.senders.replace(",", " ").split()
        self._senders = {_plain(entry[4][0]) for name in names for entry in resolve("senders", name)}
        self._backlog: deque[tuple[bytes, float]] = deque()
        self._allowance = self._burst = self._rate * BURST
        self._refilled = time.monotonic()
        family, kind, _, _, address = resolve("address", options.address, options.port)[0]
        self._socket = socket.socket(family, kind)
        try:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, KERNEL_BUFFER)
            self._socket.bind(address)
        except OSError as error:
            self._socket.close()
            raise InputError(f"cannot listen on {options.address} port {options.port}: {error.strerror}") from None
        self._socket.setblocking(False)

    def datagrams(self, now: float) -> Iterator[tuple[bytes, float]]:
        """What is waiting, each with the `now` of the call that first saw it."""
        self._drain(now)
        deadline = time.monotonic() + WORK_LIMIT
        while self._backlog and time.monotonic() < deadline:
            yield self._backlog.popleft()

    def _drain(self, now: float) -> None:
        moment = time.monotonic()
        self._allowance = min(self._allowance + (moment - self._refilled) * self._rate, self._burst)
        self._refilled = moment
        for _ in range(MOST_READS):
            try:
                data, sender = self._socket.recvfrom(LARGEST + 1)
            except BlockingIOError:
                return
            if self._senders and _plain(sender[0]) not in self._senders:
                self._counts["dropped_sender"] += 1
            elif self._allowance < 1:
                self._counts["dropped_excess"] += 1
            else:
                self._allowance -= 1
                self._backlog.append((data, now))
                if len(self._backlog) > self._burst:
                    self._backlog.popleft()
                    self._counts["dropped_excess"] += 1

    def close(self) -> None:
        self._socket.close()
