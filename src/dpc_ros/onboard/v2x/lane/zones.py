"""Zones along a path: the speeds that its bends allow, and moving zones from one path's measure to another's."""

import math
from collections.abc import Iterable

from dpc_ros.common.geometry.bends import bends
from dpc_ros.common.geometry.path import Path
from dpc_ros.core.types import Zone

NO_LIMIT = 50.0  # m/s; a bend that allows this needs no zone


def bend_zones(path: Path, lateral_acceleration: float) -> list[Zone]:
    speeds = ((bend, math.sqrt(lateral_acceleration * bend.radius)) for bend in bends(path.points))
    return [Zone(bend.start, bend.end, speed) for bend, speed in speeds if speed < NO_LIMIT]


def shifted(zones: Iterable[Zone], by: float) -> list[Zone]:
    return [Zone(zone.start + by, zone.end + by, zone.speed_limit, zone.keep_clear) for zone in zones]


def joined(stretches: Iterable[tuple[float, Path, Iterable[Zone]]]) -> list[Zone]:
    """Each stretch is where a path starts, that path and its zones. A limit outlasts its map until the next map."""
    ordered = sorted(stretches, key=lambda stretch: stretch[0])
    zones = []
    for index, (start, path, own) in enumerate(ordered):
        end = max(ordered[index + 1][0], start + path.length) if ordered[index + 1 :] else math.inf
        zones += [Zone(z.start, min(z.end, end), z.speed_limit, z.keep_clear) for z in shifted(own, start)]
    return [zone for zone in zones if zone.start < zone.end]
