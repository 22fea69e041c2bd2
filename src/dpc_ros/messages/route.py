"""The lights and the zones."""

from collections.abc import Iterable

from dpc_ros import msg
from dpc_ros.core.types import Signal, Zone
from dpc_ros.core.validity import known_phase
from dpc_ros.messages.stamps import header, seconds

UNKNOWN_TIME = -1.0


def to_signal(signal: Signal) -> msg.SignalState:
    def known(remaining: float | None) -> float:
        return UNKNOWN_TIME if remaining is None else remaining

    return msg.SignalState(
        header=header(signal.stamp),
        phase=int(signal.phase),
        stop_line=signal.stop_line,
        min_remaining=known(signal.min_remaining),
        likely_remaining=known(signal.likely_remaining),
        max_remaining=known(signal.max_remaining),
    )


def from_signal(message: msg.SignalState) -> Signal:
    phase = known_phase(message.phase)
    timing = (t if t >= 0 else None for t in (message.min_remaining, message.likely_remaining, message.max_remaining))
    return Signal(seconds(message.header.stamp), phase, message.stop_line, *timing)


def to_zone(zone: Zone) -> msg.Zone:
    return msg.Zone(start=zone.start, end=zone.end, speed_limit=zone.speed_limit or 0.0, keep_clear=zone.keep_clear)


def from_zone(message: msg.Zone) -> Zone:
    return Zone(message.start, message.end, message.speed_limit or None, message.keep_clear)


def to_zones(zones: Iterable[Zone], now: float) -> msg.Zones:
    return msg.Zones(header=header(now), zones=[to_zone(zone) for zone in zones])


def from_zones(message: msg.Zones) -> list[Zone]:
    return [from_zone(zone) for zone in message.zones]
