"""What the stand-in's sensors show, read back by the code of the car's own nodes."""

import json
import math
from collections import Counter

import pytest
from nav_msgs.msg import Odometry

from bend_road import LATITUDE, LONGITUDE, bend, place
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build
from dpc_ros.core import Ego, Phase
from dpc_ros.onboard.vehicle.objects import ObjectSelector
from dpc_ros.onboard.vehicle.readings import ODOMETRY, Readings
from dpc_ros.onboard.vehicle.setup_file import load_setup
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.sim.road.scenario import Scenario
from dpc_ros.sim.road.seen_road import SeenRoad
from radio_drive import lane_with_lights
from stack_messages import listed, radar_track


@pytest.fixture
def setup(tmp_path):
    lane = lane_with_lights(tmp_path, [bend(along) for along in range(-200, 50)], {(0, 0): {"light": 1}})
    mount = {"ahead": 3.4, "left": 0.5, "up": 0.5, "yaw": 10}
    vehicle = {"objects": {"topic": "tracks", "type": "radar", "frame": "radar", "mount": mount}, "bumper.ahead": 3.5}
    vehicle["origin"] = {"latitude": LATITUDE, "longitude": LONGITUDE, "yaw": 40}
    (tmp_path / "car.yaml").write_text(json.dumps({"vehicle": vehicle, "radio": {"lane": lane}}))
    return load_setup(tmp_path / "car.yaml")


def scenario(start, gap):
    keys = {"cav": {"position": start, "speed": 10}, "light": {"stop_line": 0, "start": "red", "remaining": 99}}
    lorry = {"position": start + gap + 12, "speed": 10, "length": 12}
    return build(Scenario, keys | {"drivers": {"model": "steady"}, "vehicles": [lorry]})


@pytest.mark.parametrize(("gap", "least_red", "most_red"), [(30, 28, 39), (10, 0, 0)])
def test_in_a_bend_the_leader_and_our_place_come_back_and_a_near_lorry_hides_the_light(setup, gap, least_red, most_red):
    road, colours = SeenRoad(scenario(-110, gap), setup), Counter()
    selector, readings = ObjectSelector(setup.vehicle), Readings(setup.vehicle, lambda: 0.5)
    road.begin(Ego(100.0, 0.0, 10.0))
    for step in range(40):
        ego, odometry = Ego(100 + step / 10, float(step), 10.0), Odometry()
        point, yaw, odometry.twist.twist.angular.z = road.odometry(ego)
        odometry.header.stamp, odometry.twist.twist.linear.x, pose = to_stamp(ego.stamp), 10.0, odometry.pose.pose
        pose.position.x, pose.position.y = point.real, point.imag
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        selector.add_motion(odometry, ODOMETRY)
        colours[(view := road.view(ego)).colour] += 1
    tracks = [radar_track(False, echo.position, echo.velocity) for echo in view.echoes]
    (found,) = selector.sense(listed(False, "radar", view.stamp, tracks, "radar")).objects
    assert (found.gap, found.speed) == pytest.approx((gap, 10), abs=0.2)
    assert readings.add(odometry, ODOMETRY, ego.stamp).pose[:2] == pytest.approx(place(*bend(-71)[:2]), abs=3e-6)
    assert least_red <= colours[Phase.RED] <= most_red


def test_a_lane_that_is_too_short_for_the_scenario_is_refused(setup):
    with pytest.raises(InputError, match="200 m from its start, and the scenario needs 250 m"):
        SeenRoad(scenario(-250, 30), setup)
