"""MapData, as pycrate gives it, with every lane's nodes in metres from the reference point."""

import math
from typing import Any

from dpc_ros.common.geometry.earth import Plane, Point, moved
from dpc_ros.onboard.v2x.codec.messages import Connection, Junction, Lane, Map, known_place, scaled

TURNS = ("straight", "left", "right", "u_turn")  # the first bits of AllowedManeuvers


def read_map(kind: str, value: Any) -> Map:
    # J2735 counts longitudes from one unit higher than the ETSI module that reads them.
    correction = 1 if kind == "map" else 0
    entries = value.get("intersections", ())
    return Map(kind, tuple(_junction(entry, correction, value.get("layerID")) for entry in entries))


def _junction(entry: Any, correction: int, layer: int | None) -> Junction:
    reference = known_place(entry["refPoint"]["lat"], entry["refPoint"]["long"] + correction)
    plane = Plane(*reference)
    # A computed lane can only copy one of the same fragment, since fragments are joined after decoding.
    listed = {lane["laneID"]: lane["nodeList"][1] for lane in entry["laneSet"] if lane["nodeList"][0] == "nodes"}
    lanes = []
    for lane in entry["laneSet"]:
        form, content = lane["nodeList"]
        source = (
            content if form == "nodes" else listed.get(content["referenceLaneId"], []) if form == "computed" else []
        )
        nodes = _chain(source, plane, correction)
        if form == "computed" and nodes:
            nodes = _computed(nodes, content)
        attributes = [node.get("attributes", {}) for node in source[: len(nodes)]]
        stop_node = next((n for n, found in enumerate(attributes) if "stopLine" in found.get("localNode", ())), 0)
        width = entry.get("laneWidth", 0)
        width += attributes[0].get("dWidth", 0) if width and attributes else 0
        connections = tuple(_connection(connection) for connection in lane.get("connectsTo", ()))
        use = lane["laneAttributes"]["laneType"][0]
        limits = tuple((n, limit) for n, found in enumerate(attributes) if (limit := _limit_at_node(found)))
        lanes.append(Lane(lane["laneID"], use, width / 100 or None, nodes, stop_node, connections, limits))
    name, limit = (entry["id"].get("region"), entry["id"]["id"]), _speed_limit(entry.get("speedLimits", ()))
    return Junction(*name, entry["revision"], *reference, tuple(lanes), limit, layer)


def _limit_at_node(attributes: Any) -> float | None:
    return _speed_limit([each for form, data in attributes.get("data", ()) if form == "speedLimits" for each in data])


def _speed_limit(limits: Any) -> float | None:
    """Limits for trucks, nights, schools and road works are left out, since we cannot tell when they hold."""
    speeds = (scaled(limit["speed"], 50, 8191) for limit in limits if limit["type"] == "vehicleMaxSpeed")
    return min(filter(None, speeds), default=None)


def _chain(nodes: Any, plane: Plane, correction: int) -> tuple[Point, ...]:
    points, (x, y) = [], (0.0, 0.0)
    for form, delta in (node["delta"] for node in nodes):
        if form == "node-LatLon":
            x, y = plane.point(*known_place(delta["lat"], delta["lon"] + correction))
        elif form.startswith("node-XY"):
            x, y = x + delta["x"] / 100, y + delta["y"] / 100
        else:  # a regional form, without which the later offsets have no start
            break
        points.append((round(x, 3), round(y, 3)))
    return tuple(points)


def _computed(nodes: tuple[Point, ...], recipe: Any) -> tuple[Point, ...]:
    """Another lane's nodes, scaled and turned clockwise about the first, and moved."""
    x0, y0 = nodes[0]
    start = x0 + recipe["offsetXaxis"][1] / 100, y0 + recipe["offsetYaxis"][1] / 100
    scale_x, scale_y = (1 + recipe.get(axis, 0) * 0.0005 for axis in ("scaleXaxis", "scaleYaxis"))
    angle = -math.radians(recipe.get("rotateXY", 0) / 80)
    points = (moved(start, angle, (x - x0) * scale_x, (y - y0) * scale_y) for x, y in nodes)
    return tuple((round(x, 3), round(y, 3)) for x, y in points)


def _connection(entry: Any) -> Connection:
    bits, width = entry["connectingLane"].get("maneuver", (0, 12))
    turns = tuple(turn for index, turn in enumerate(TURNS) if bits >> (width - 1 - index) & 1)
    lane = None if "remoteIntersection" in entry else entry["connectingLane"]["lane"]
    return Connection(lane, entry.get("signalGroup"), turns)
