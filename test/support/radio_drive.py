"""A bridge whose CAV is put wherever a test says."""

import json
import math

import bend_road
import v2x_sender as sender
from dpc_ros.common.geometry import earth
from dpc_ros.core.types import Ego
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.options import RadioOptions
from v2x_sender import bend, lane

HOUR = 1_800_000_000.0  # a whole hour, in Unix time
ODOMETER = 1000.0  # its reading at the stop line


class Drive:
    def __init__(self, standard, lanes=None, camera=None, **options):
        """With no `standard` there is no radio."""
        self.standard, self.now = standard, HOUR - 20
        self.bridge = Bridge(RadioOptions(**options), camera, has_radio=standard is not None)
        if lanes != []:
            self.hear(standard.map(lanes or sender.bend_lanes()))

    def hear(self, data):
        self.bridge.receive(data, self.now)

    def go(self, along, pose=None, speed=0.0):
        self.now += 0.11
        x, y, yaw = pose or bend(along)
        self.bridge.place(earth.GeoPose(*bend_road.place(x, y), yaw), self.now, Ego(self.now, ODOMETER + along, speed))
        return self

    def see(self, *fronts, speed=5.0, age=0.0, length=4.5, **more):
        """The reports that follow from vehicles 1, 2, ... with their fronts at these poses."""
        for key, front in enumerate(fronts, 1):
            self.hear(self.standard.vehicle(key, self.now - age, front, speed, length, **more))
        return {report.id: report for report in self.bridge.vehicles(self.now)}

    def light(self, groups, age=0.0, **more):
        self.hear(self.standard.spat(self.now - age, groups, **more))
        return self.bridge.signal(self.now)

    def settle(self, along, pose=None):
        """Lets the departures pass that a new bridge announces for everyone outside its lane."""
        self.go(along, pose).see((0, 500, 0))
        for _ in range(30):
            self.go(along, pose).see()
        return self


def turned(pose, degrees):
    return *pose[:2], pose[2] + math.radians(degrees)


def straight_lanes(length):
    return [lane(1, [(0, 0), (-length, 0)], [(11, 2, "straight")]), lane(11, [(10, 0), (15, 0)])]


def drawn_lane(tmp_path, points):
    line = {"type": "LineString", "coordinates": [bend_road.place(*point[:2])[::-1] for point in points]}
    (tmp_path / "lane.geojson").write_text(json.dumps(line))
    return str(tmp_path / "lane.geojson")


def lane_with_lights(tmp_path, points, properties_by_place):
    features = [feature("LineString", [bend_road.place(*point[:2])[::-1] for point in points])]
    features += [feature("Point", bend_road.place(*at)[::-1], **more) for at, more in properties_by_place.items()]
    (tmp_path / "lane.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return str(tmp_path / "lane.geojson")


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
