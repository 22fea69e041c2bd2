"""Each type of perceived objects, by its fields always, and as the real message where its package is installed."""

import cmath
import math

import pytest
from nav_msgs.msg import Odometry

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build
from dpc_ros.core import Controller, load_config
from dpc_ros.onboard.vehicle import object_formats as formats
from dpc_ros.onboard.vehicle.objects import ObjectSelector
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.readings import ODOMETRY
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.messages.traffic import from_detections, to_detections
from dpc_ros.ros.vehicle.message_types import message_type
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario
from stack_messages import SENSORS, derived_object, listed, needs, perceived, radar_track, vision_detection

INSTALLED = needs("autoware_perception_msgs", *SENSORS)


@pytest.fixture(params=[False, pytest.param(True, marks=INSTALLED)], ids=["fields", "real"])
def real(request):
    return request.param


class Car:
    """Its bumper is 3.5 m ahead of base_link, which drives along the map's x axis."""

    def __init__(self, real, kind, **objects):
        self.real, self.kind, self.frame = real, kind, objects.get("frame", "base_link")
        self.selector = ObjectSelector(
            build(VehicleOptions, {"bumper.ahead": 3.5, "objects": objects | {"type": kind}})
        )

    def move(self, time=100.0, x=0.0, speed=10.0, yaw_rate=0.0, z=0.0, climb=0.0):
        odometry = Odometry(child_frame_id="base_link")
        odometry.header.stamp, odometry.header.frame_id = to_stamp(time), "map"
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.z, twist.linear.x, twist.angular.z = x, z, speed, yaw_rate
        pose.orientation.y, pose.orientation.w = -math.sin(climb / 2), math.cos(climb / 2)
        self.selector.add_motion(odometry, ODOMETRY)
        return self

    def sense(self, *objects, time=100.0, frame=None):
        found = self.selector.sense(listed(self.real, self.kind, time, list(objects), frame or self.frame))
        return found and from_detections(to_detections(found))

    def sees(self, *objects, **more):
        return [value for each in self.sense(*objects, **more).objects for value in (each.gap, each.speed)]


@INSTALLED
def test_our_constants_are_the_publishers():
    classes = message_type("autoware_perception_msgs/msg/ObjectClassification")
    solid = message_type("shape_msgs/msg/SolidPrimitive")
    assert formats.DRIVABLE == (classes.OVER_DRIVABLE, classes.UNDER_DRIVABLE)
    assert (formats.BOX, formats.SPHERE, *formats.ROUND) == (solid.BOX, solid.SPHERE, solid.CYLINDER, solid.CONE)
    assert message_type("derived_object_msgs/msg/Object").OBJECT_TRACKED == formats.OBJECT_TRACKED


@pytest.mark.parametrize(("yaw", "roll"), [(0, 0), (30, 0), (-20, 180)])
def test_a_radar_is_placed_by_its_mount_and_its_velocities_are_relative(real, yaw, roll):
    def in_radar(vector):
        turned = vector * cmath.rect(1, -math.radians(yaw))
        return turned.real, -turned.imag if roll else turned.imag, 0

    def track(x, y, speed):
        return radar_track(real, in_radar(complex(x - 3, y - 0.8)), in_radar(speed - 10))

    car = Car(real, "radar", frame="radar", mount={"ahead": 3, "left": 0.8, "up": 0.5, "yaw": yaw, "roll": roll}).move()
    assert car.sees(track(50, 0, 0), track(30, -1, 12), track(20, 1.6, 0)) == pytest.approx([26.5, 12, 46.5, 0])


def test_in_a_bend_a_radar_target_that_keeps_its_place_has_our_speed(real):
    car = Car(real, "radar")
    for step in range(-60, 1):
        car.move(100 + step / 10, yaw_rate=10 / 70)
    place = 70 * math.sin(0.5), 70 - 70 * math.cos(0.5), 0
    assert car.sees(radar_track(real, place)) == pytest.approx([31.5, 10], abs=0.01)


@pytest.mark.parametrize(
    ("keys", "frame", "level", "speed"),
    [
        ({}, "map", 1, 4),
        ({}, "map", 0, None),
        ({}, "base_link", 1, None),
        ({"velocity": "ground"}, "base_link", 1, 4),
        ({"velocity": "relative"}, "base_link", 1, 14),
    ],
)
def test_a_derived_objects_twist_counts_only_where_its_meaning_is_known(real, keys, frame, level, speed):
    crossing = derived_object(real, (30, 0, 0), (4, 7, 0), yaw=math.pi / 2, level=level)
    assert Car(real, "derived", **keys).move().sees(crossing, frame=frame) == pytest.approx([25.5, speed])


@pytest.mark.parametrize(
    "outline",
    [
        {"shape": 2, "size": (1,)},
        {"shape": 3, "size": (1.8, 1)},
        {"shape": 0, "size": (), "edge": [(29, 1), (31, 1), (30, 3)]},
        {"shape": 0, "size": (), "edge": [(-1, -1), (1, -1), (0, 1)]},
    ],
)
def test_each_outline_of_a_derived_object(real, outline):
    assert Car(real, "derived").move().sees(derived_object(real, (30, 2, 0), **outline)) == pytest.approx([25.5, None])


def test_a_cameras_boxes_are_in_its_optical_frame(real):
    car = Car(real, "vision", frame="camera_optical_frame", mount={"ahead": 2, "up": 1.5}).move()
    boxes = (vision_detection(real, centre, (2, 1.5, 4)) for centre in ((0, 0.7, 30), (3.5, 0.7, 20), (0, -5, 15)))
    assert car.sees(*boxes) == pytest.approx([26.5, None])


def test_ids_and_stated_errors_are_passed_on(real):
    def of_radar(x, key):
        return radar_track(real, (x, 0, 0), key=key, variances=(0.04, 9, 0.01))

    def of_autoware(x, key):
        return perceived(real, x, 0, math.pi, key=key, variances=(0.04, 9, 0.01))

    for kind, make, errors in (
        ("radar", of_radar, (0.6, 0.3)),
        ("tracked", of_autoware, (0.6, 0.3)),
        (
            "vision",
            lambda x, key: vision_detection(real, (x, 0, 0), key=f"car {key}", variances=(0.04, 9)),
            (0.6, None),
        ),
        ("derived", lambda x, key: derived_object(real, (x, 0, 0), key=key), (None, None)),
    ):
        car = Car(real, kind).move()
        first, second = car.sense(make(20, 7), make(40, 8)).objects
        assert (first.position_error, first.speed_error) == pytest.approx(errors, abs=1e-4)
        assert len({first.id, second.id, None}) == 3 and car.sense(make(30, 8)).objects[0].id == second.id
        assert [each.id for each in car.sense(make(20, 7), make(40, 7)).objects] == [None, None]


@pytest.mark.parametrize(("variance", "speed"), [(0, 10), (-1, 10), (math.nan, 10), (1e6, None)])
def test_a_variance_that_is_only_a_placeholder_is_no_stated_error(real, variance, speed):
    (found,) = Car(real, "radar").move().sense(radar_track(real, (30, 0, 0), variances=[variance] * 3)).objects
    assert (found.speed, found.id, found.position_error, found.speed_error) == (speed, None, None, None)


def test_what_is_overhead_or_flat_is_left_out_and_a_barrier_is_not(real):
    def box(x, bottom, height):
        return vision_detection(real, (x, 0, bottom + height / 2), (1, 8, height))

    car = Car(real, "vision").move()
    assert car.sees(box(10, 0, 0.02)) == [6, None], "so far, its heights may be tokens"
    assert car.sees(box(10, 0, 0.02), box(20, 5, 1), box(30, 1, 0.08), box(40, 0, 0.25)) == [26, None, 36, None]
    far = car.sense(box(74, 5, 1))
    assert (far.objects, far.reach) == ((), 70), "or it is a car up a hill"


def test_on_a_hill_a_car_ahead_is_not_overhead(real):
    car, climb = Car(real, "tracked").move(z=40.0, climb=0.12), 0.12
    ahead = perceived(real, 70 * math.cos(climb), 0, z=40.8 + 70 * math.sin(climb), height=1.5)
    assert car.sees(ahead, frame="map") == pytest.approx([64.5, 0], abs=0.2)


def test_autowares_likeliest_class_says_what_can_be_driven_over_or_under(real):
    classes = {10: 1.0}, {11: 0.7, 1: 0.3}, {11: 0.3, 1: 0.7}
    objects = (perceived(real, 20 * number, 0, classes=each) for number, each in enumerate(classes, 1))
    assert Car(real, "tracked").move().sees(*objects) == [54.5, 0]


def test_a_doubtful_list_does_not_call_the_lane_free(real):
    car = Car(real, "derived").move()
    assert car.sense(derived_object(real, (30, 0, 0), frame="lidar")) is None
    assert car.sense(derived_object(real, (30, 0, math.nan))) is None
    assert car.sense(derived_object(real, (30, 0, 0), size=(4, 2, math.inf))) is None
    assert car.selector.counts == {"looks_in_unknown_frame": 1, "looks_invalid": 2}
    with pytest.raises(InputError, match=r"needs objects\.frame"):
        Car(real, "radar", mount={"ahead": 3})


def drive(car, objects_at):
    """20 s from 14 m/s, with the bumper at 0."""
    config, frames = load_config("default", {"limits.speed_max": 14.0}), []
    road = make_road(build(Scenario, {"cav": {"position": 0, "speed": 14}, "duration": 20}), config)
    controller = Controller(config)
    while not road.finished:
        ego, now = road.observe().ego, road.now
        sensed = car.move(now, ego.position - 3.5, ego.speed).sense(*objects_at(now), time=now, frame="map")
        road.cav.apply(controller.step(now, ego, [], None, sensed), now)
        frames.append(road.frame())
        road.step()
    return frames


def test_a_steady_leader_without_a_twist_is_followed(real):
    def leader(time):
        return [perceived(real, 52 + 14 * time, 0, speed=None, kind="Detected")]

    assert Car(real, "detected").move().sees(*leader(0)) == [46.5, None]
    frames = drive(Car(real, "detected"), leader)
    assert min(frame.command for frame in frames) > -2 and frames[-1].speed == pytest.approx(14, abs=0.5)


@pytest.mark.parametrize("gantry", [{"z": 6, "height": 1}, {"z": 6, "height": 1, "classes": {11: 1.0}}])
def test_a_gantry_is_passed(real, gantry):
    frames = drive(Car(real, "tracked"), lambda _: [perceived(real, 150, 0, size=(1, 12), **gantry)])
    assert frames[-1].position > 270 and min(frame.speed for frame in frames) > 13.5
