"""The lights and the zones."""

from collections.abc import Iterable

from dpc_ros import msg
from dpc_ros.core.types import Signal, Zone
from dpc_ros.core.validity import known_phase
from dpc_ros.ros.messages.stamps import header, seconds

UNKNOWN_TIME = -1.0


def to_signal(signal: Signal, into: msg.SignalState | None = None) -> msg.SignalState:
    def known(remaining: float | None) -> float:
        return UNKNOWN_TIME if remaining is None else remaining

    message = into or msg.SignalState()
    header(signal.stamp, message.header)
    message.phase = int(signal.phase)
    message.stop_line = signal.stop_line
    message.min_remaining = known(signal.min_remaining)
    message.likely_remaining = known(signal.likely_remaining)
    message.max_remaining = known(signal.max_remaining)
    return message


def from_signal(message: msg.SignalState) -> Signal:
    phase = known_phase(message.phase)
    timing = (t if t >= 0 else None for t in (message.min_remaining, message.likely_remaining, message.max_remaining))
    return Signal(seconds(message.header.stamp), phase, message.stop_line, *timing)


def to_zone(zone: Zone, into: msg.Zone | None = None) -> msg.Zone:
    message = into or msg.Zone()
    message.start, message.end = zone.start, zone.end
    message.speed_limit = zone.speed_limit or 0.0
    message.keep_clear = zone.keep_clear
    return message


def from_zone(message: msg.Zone) -> Zone:
    return Zone(message.start, message.end, message.speed_limit or None, message.keep_clear)


def to_zones(zones: Iterable[Zone], now: float) -> msg.Zones:
    return msg.Zones(header=header(now), zones=[to_zone(zone) for zone in zones])


def from_zones(message: msg.Zones) -> list[Zone]:
    return [from_zone(zone) for zone in message.zones]
