"""The line that coordinates are projected on: a drawn one, or the path of a vehicle.

A drawn lane has the `width` in its GeoJSON, or else `USUAL_WIDTH`.
"""

import pathlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import Plane
from dpc_ros.common.geometry.geojson import MAX_MEGABYTES, load_drawing
from dpc_ros.common.geometry.path import DIRECTION_BASE, EXTENSION, USUAL_WIDTH, WIDTHS, Path, Spot, distinct
from dpc_ros.common.text_file import quoted
from dpc_ros.sim.recordings.files.containers import first_bytes
from dpc_ros.sim.recordings.layouts.fields import heading_key, redirected
from dpc_ros.sim.recordings.layouts.known import CENTRE_LINES
from dpc_ros.sim.recordings.paths.driven_path import SPACING, Array, Drives, Points, directions, driven_line, travel
from dpc_ros.sim.recordings.paths.long_path import LongPath
from dpc_ros.sim.recordings.table.labels import plain_label
from dpc_ros.sim.recordings.table.reading import read_table
from dpc_ros.sim.recordings.table.table import Table
from dpc_ros.sim.road.recording import RecordingOptions

DRIVEN_WIDTH = WIDTHS[0]  # a driver is not at the lane's centre, so a usual width would reach into the next lane
_SAME_LANE = 1.25  # m between two vehicles' paths
_SAME_PLATOON = 5.0  # m; the vehicles of a wide table share a lane, whatever their receivers say
_NARROW = ("bike", "bicycle", "tricycle", "motorcycle")  # their paths say little of where a lane is
_MOST_RIVALS = 100
_MAX_SIDE = 50_000.0  # m


@dataclass(frozen=True)
class Reference:
    line: LongPath | Path
    width: float
    description: str
    stop_line: float | None = None
    stay: int | None = None  # that drove the line

    def follow(self, points: Points, times: Array, motion: Points) -> list[Spot | None]:
        if isinstance(self.line, LongPath):
            return self.line.follow(points, times, motion)
        line = self.line
        spots = (line.locate((point.real, point.imag)) for point in points.tolist())
        return [spot if line.guessed(spot) < EXTENSION - 1 else None for spot in spots]


def is_geojson(options: RecordingOptions) -> bool:
    return bool(options.centre_line) and b"{" in first_bytes(pathlib.Path(options.centre_line))[:16]


def flattened(table: Table, rows: NDArray[np.intp], plane: Plane | None) -> tuple[Points, Plane | None]:
    """The rows' points in metres, and for latitudes their plane: the given one, or one at the first row."""
    if "latitude" not in table.values:
        return table.values["x"][rows] + 1j * table.values["y"][rows], None
    latitudes, longitudes = table.values["latitude"][rows], table.values["longitude"][rows]
    if (impossible := (np.abs(latitudes) > 90) | (np.abs(longitudes) > 360)).any():
        advice = "if the two are swapped or in metres, map them with columns latitude=,longitude= or x=,y="
        raise table.error(rows[impossible.argmax()], f"is no latitude and longitude in degrees; {advice}")
    plane = plane or Plane(latitudes[0], longitudes[0])
    points = (complex(*plane.point(*place)) for place in zip(latitudes, longitudes, strict=True))
    return np.fromiter(points, np.complex128, len(rows)), plane


def drawn(table: Table, options: RecordingOptions) -> tuple[Reference, Plane | None]:
    file = pathlib.Path(options.centre_line)
    plane: Plane | None
    if is_geojson(options):
        path, marks = load_drawing(file)
        plane = path.plane
        reference = Reference(path, path.width, f"the line in {file.name}", marks[0].along if len(marks) == 1 else None)
    else:
        line = read_table(file, [redirected(layout, {}, {}) for layout in CENTRE_LINES], MAX_MEGABYTES, "")
        points, plane = flattened(line, np.arange(len(line.rows)), None)
        if np.isnan(points).any():
            raise line.error(np.isnan(points).argmax(), "a coordinate is missing")
        corners = np.array([complex(*point) for point in distinct([(point.real, point.imag) for point in points])])
        if travel(corners) < 1.0 or np.abs(np.diff(corners)).sum() > _MAX_SIDE:
            raise InputError(f"{file}: the line must be from 1 m to {_MAX_SIDE / 1000:g} km long")
        long_path = LongPath(corners, np.zeros(len(corners)), 0, USUAL_WIDTH)
        reference = Reference(long_path, USUAL_WIDTH, f"the line in {file.name}")
    if (plane is None) != ("latitude" not in table.values):
        needed = "GeoJSON, or a CSV of latitude and longitude" if plane is None else "a CSV of x and y in metres"
        raise InputError(f"{file}: is not in the coordinates of {table.path.name}; give the centre_line as {needed}")
    return reference, plane


def driven(table: Table, rows: NDArray[np.intp], drives: Drives, options: RecordingOptions) -> Reference:
    stay = _leading_stay(table, rows, drives, options)
    span = drives.span(stay)
    name = quoted(table.names["id"][drives.vehicles[span.start]])
    if has_driven := travel(drives.points[span]) > 2 * SPACING:
        corners, times, origin = driven_line(drives, stay, _SAME_PLATOON if table.layout.member else _SAME_LANE)
    else:
        corners = _standing_line(table, rows, drives, span)
        times, origin = np.zeros(len(corners)), int(np.abs(corners - drives.points[span.start]).argmin())
    if len(corners) < 2:
        cause = f"vehicle {name} hardly moves, so its path gives no lane"
        raise InputError(f"{table.path}: {cause}; draw one with centre_line")
    line = LongPath(corners, times, origin, DRIVEN_WIDTH)
    return Reference(line, DRIVEN_WIDTH, f"the path of vehicle {name}", stay=stay if has_driven else None)


def _standing_line(table: Table, rows: NDArray[np.intp], drives: Drives, span: slice) -> Points:
    """Through the platoon from its rear, or else the way in which the vehicle faces."""
    if table.layout.member:
        firsts = drives.points[np.unique(drives.vehicles, return_index=True)[1]][::-1]
        line = np.array([complex(*point) for point in distinct([(point.real, point.imag) for point in firsts])])
        if len(line) > 1:
            return line
    start, facing = drives.points[span.start], _facing(table, rows, drives, span)
    return np.array([start, start + DIRECTION_BASE * facing] if facing else [start])


def _facing(table: Table, rows: NDArray[np.intp], drives: Drives, span: slice) -> complex:
    if moving := complex(directions(drives, span)[0]):
        return moving
    if "heading" in table.values and not np.isnan(angle := np.radians(table.values["heading"][rows[span.start]])):
        return complex(np.exp(1j * (np.pi / 2 - angle if table.layout.compass else angle)))
    move = complex(drives.points[span][-1] - drives.points[span.start])
    return move / abs(move) if abs(move) > 1.0 else 0j


def _leading_stay(table: Table, rows: NDArray[np.intp], drives: Drives, options: RecordingOptions) -> int:
    """The named vehicle's, or the first in a wide table. Else the first to appear, with the most behind it."""
    firsts = np.flatnonzero(np.diff(drives.stays, prepend=-1))
    eligible = np.ones(len(firsts), np.bool_)
    if options.lane and "lane" in table.values and "run" not in table.values:
        in_lane = table.values["lane"][rows] == table.names["lane"].index(plain_label(options.lane))
        eligible = np.add.reduceat(in_lane, firsts) > 0
    moves = np.maximum.reduceat(np.abs(drives.points - drives.points[firsts][drives.stays]), firsts)
    preferences = [moves > 2 * SPACING]
    if "lane" in table.values:
        preferences.append(np.add.reduceat(_lane_changes(table, rows, drives), firsts) == 0)
    if named := plain_label(options.replace or options.behind):
        eligible = drives.vehicles[firsts] == table.names["id"].index(named)
        if not eligible.any():
            raise InputError(f"{table.path}: vehicle {quoted(named)} is a pedestrian, or has no coordinates")
    elif table.layout.member:
        preferences.append(drives.vehicles[firsts] == drives.vehicles[firsts][eligible & (moves >= moves.max() / 2)][0])
    elif "kind" in table.values:
        narrow = np.array([heading_key(kind) in _NARROW for kind in table.names["kind"]])
        preferences.insert(0, ~narrow[table.values["kind"][rows[firsts]]])
    for preferred in preferences:
        eligible = eligible & preferred if (eligible & preferred).any() else eligible
    stays = np.flatnonzero(eligible)
    if not stays.size:
        raise InputError(f"{table.path}: no vehicle in lane {quoted(options.lane)} has coordinates")
    rivals = stays[drives.times[firsts[stays]] == drives.times[firsts[stays]].min()][:_MOST_RIVALS]

    points = drives.points[firsts[rivals]]
    facings = np.array([_facing(table, rows, drives, drives.span(stay)) for stay in rivals])
    # On a bend, the line between two vehicles of one lane runs halfway between their headings.
    between = facings[:, None] + facings
    others = (points - points[:, None]) * np.exp(-1j * np.angle(between))
    behind = (np.abs(between) > 1) & (others.real < 0) & (np.abs(others.imag) < DRIVEN_WIDTH)
    return int(rivals[np.lexsort((moves[rivals], behind.sum(axis=1)))[-1]])


def _lane_changes(table: Table, rows: NDArray[np.intp], drives: Drives) -> NDArray[np.bool_]:
    """SUMO calls a lane `edge_0`, so there a new name is a lane change only on the same edge."""
    lanes = table.values["lane"][rows]
    roads = np.unique([name.rpartition("_")[0] for name in table.names["lane"]], return_inverse=True)[1][lanes]
    return np.append(False, (np.diff(lanes) != 0) & (np.diff(roads) == 0) & (np.diff(drives.stays) == 0))
