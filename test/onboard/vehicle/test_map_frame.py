"""The odometry's frame on the earth, against pyproj by EPSG's own definitions."""

import json
import math
from collections import Counter

import pytest
from pyproj import Geod, Transformer

from dpc_ros.common.errors import InputError
from dpc_ros.onboard.vehicle.map_frame import map_frame
from dpc_ros.onboard.vehicle.sensors import Georeference
from dpc_ros.onboard.vehicle.setup_file import load_setup

EARTH = Geod(ellps="WGS84")
TOKYO, SYDNEY, BERGEN, SVALBARD = (35.62426, 139.74252), (-33.86, 151.21), (60.39, 5.32), (78.92, 11.93)
TOKYO_MERCATOR = "+proj=tmerc +lat_0=35.6 +lon_0=139.7 +datum=WGS84 +k="


@pytest.fixture
def vehicle(tmp_path):
    def load(origin):
        if "projector_type" in origin:
            (tmp_path / "map_projector_info.yaml").write_text(json.dumps(origin))
            origin = {"map_projector_info": "map_projector_info.yaml"}
        (tmp_path / "car.yaml").write_text(json.dumps({"vehicle": {"origin": origin, "bumper": {"ahead": 20}}}))
        return load_setup(tmp_path / "car.yaml").vehicle

    return load


def autoware(kind, latitude, longitude, **more):
    origin = {"latitude": latitude, "longitude": longitude, "altitude": 0}
    return {"projector_type": kind, "vertical_datum": "WGS84", "map_origin": origin, **more}


@pytest.mark.parametrize(
    ("origin", "system", "zero", "place"),
    [
        ({"mgrs": "54SUE"}, 32654, (3e5, 39e5), TOKYO),
        ({"projector_type": "MGRS", "mgrs_grid": "54SUE"}, 32654, (3e5, 39e5), TOKYO),
        ({"mgrs": "56h lh"}, 32756, (3e5, 62e5), SYDNEY),
        ({"mgrs": "33XVH"}, 32633, (4e5, 87e5), SVALBARD),
        ({"utm": "54 north"}, 32654, (0, 0), TOKYO),
        ({"utm": "56 South"}, 32756, (0, 0), SYDNEY),
        ({"utm": "56H"}, 32756, (0, 0), SYDNEY),
        ({"utm": "32N"}, 32632, (0, 0), BERGEN),
        (autoware("LocalCartesianUTM", 35.6, 139.7), 32654, None, TOKYO),
        (autoware("LocalCartesianUTM", -33.9, 151.2), 32756, None, SYDNEY),
        (autoware("LocalCartesianUTM", 60.4, 5.3), 32632, None, BERGEN),
        (autoware("LocalCartesianUTM", 78.9, 11.9), 32633, None, SVALBARD),
        (autoware("TransverseMercator", 35.6, 139.7), TOKYO_MERCATOR + "0.9996", (0, 0), TOKYO),
        (autoware("TransverseMercator", 35.6, 139.7, scale_factor=0.9999), TOKYO_MERCATOR + "0.9999", (0, 0), TOKYO),
        (autoware("LocalCartesian", 35.6, 139.7), "+proj=ortho +lat_0=35.6 +lon_0=139.7 +datum=WGS84", (0, 0), TOKYO),
    ],
)
def test_the_bumper_and_the_heading_are_where_pyproj_puts_them(vehicle, origin, system, zero, place):
    to_map = Transformer.from_crs(4326, system, always_xy=True).transform
    zero = complex(*zero or to_map(origin["map_origin"]["longitude"], origin["map_origin"]["latitude"]))
    *bumper, _ = EARTH.fwd(*place[::-1], 60, 20)
    sensor, ahead = complex(*to_map(*place[::-1])) - zero, complex(*to_map(*bumper)) - zero
    yaw, options = math.atan2((ahead - sensor).imag, (ahead - sensor).real), vehicle(origin)
    quaternion = 0, 0, math.sin(yaw / 2), math.cos(yaw / 2)
    pose = Georeference(options, Counter()).of_odometry((sensor.real, sensor.imag), quaternion, 0.01)
    assert EARTH.inv(pose.longitude, pose.latitude, *bumper)[2] < 0.02
    assert math.degrees(pose.yaw) == pytest.approx(30, abs=0.01)
    assert map_frame(options.origin).point(*place) == pytest.approx((sensor.real, sensor.imag), abs=0.02)


def test_a_point_off_the_grid_is_no_pose(vehicle):
    counts = Counter()
    assert Georeference(vehicle({"utm": "32N"}), counts).of_odometry((9e7, 0), (0, 0, 0, 1), 0.01) is None
    assert counts["poses_invalid"] == 1


@pytest.mark.parametrize(
    ("origin", "cause"),
    [
        ({"utm": "54S"}, "write 54 north or 54 south"),
        ({"utm": 54}, "north or south"),
        ({"utm": "61N"}, "from 1 to 60"),
        ({"mgrs": "54SUE8643"}, "such as 54SUE"),
        ({"mgrs": "54SAE"}, "has no square AE"),
        ({"mgrs": "54SUR"}, "has no square UR"),
        ({"mgrs": "54SUE", "yaw": 3}, "only one of"),
        ({"map_projector_info": "absent.yaml"}, "absent.yaml: No such file"),
        ({"projector_type": "Local"}, "no place on the earth"),
        ({"projector_type": "UTM"}, "must be one of MGRS"),
        ({"projector_type": "MGRS"}, "info.yaml: mgrs_grid must be"),
        (autoware("LocalCartesianUTM", 139.7, 35.6), "map_origin.latitude must be"),
    ],
)
def test_a_doubtful_frame_is_refused_with_its_cause(vehicle, origin, cause):
    with pytest.raises(InputError, match=cause):
        vehicle(origin)
