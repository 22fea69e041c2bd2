"""What the adapters make of other stacks' messages, without a graph."""

import copy
import math

import pytest
from nav_msgs.msg import Odometry

from bend_road import bend
from dpc_ros.common.errors import PlatformError
from dpc_ros.common.schema import build
from dpc_ros.onboard.vehicle.engagement import Output
from dpc_ros.onboard.vehicle.object_formats import CYLINDER, POLYGON
from dpc_ros.onboard.vehicle.objects import ObjectSelector
from dpc_ros.onboard.vehicle.options import Stack, VehicleOptions
from dpc_ros.onboard.vehicle.readings import ODOMETRY
from dpc_ros.onboard.vehicle.setup_file import load_setup
from dpc_ros.onboard.vehicle.stacks import CONTROL_MODE, SPEED_IS_AUTOMATED, Merger
from dpc_ros.ros.messages.stamps import to_stamp
from dpc_ros.ros.vehicle.message_types import message_type
from stack_messages import AUTOWARE, command, needs, perceived, perception

BRAKING = (-5.0, 0.0)
KINDS = ("ackermann", "autoware")


@pytest.fixture(params=[False, pytest.param(True, marks=needs("ackermann_msgs", *AUTOWARE))], ids=["fields", "real"])
def real(request):
    return request.param


class Bench:
    def __init__(self, kind, real, cap=False):
        self.kind, self.real, self.now = kind, real, 100.0
        self.merger = Merger(Stack(kind, cap=cap), -5.0)

    def run(self, seconds=0.1, ours=(1.0, 10.0), engaged=True, stack=True, **theirs):
        """`engaged` is None while the vehicle interface is silent."""
        merger = self.merger
        for _ in range(round(seconds / 0.02)):
            self.now = now = self.now + 0.02
            if engaged is not None:
                merger.add_engaged(engaged, now)
            if engaged:
                merger.add_acceleration(ours[0], now)
                merger.add_speed(ours[1], now)
            if stack:
                merger.add_theirs(command(self.kind, self.real, **theirs), now)
        return merger.merged(self.now)


@pytest.mark.parametrize(("acceleration", "magnitude"), [(1.5, 1.5), (-3.0, 3.0), (0.0, 0.01)])
def test_ackermann_gets_a_magnitude_that_is_never_zero_and_keeps_its_steering(real, acceleration, magnitude):
    message = command("ackermann", real)
    Merger(Stack("ackermann"), -5).dialect.write(message, Output(acceleration, 7.0), to_stamp(5))
    drive = message.drive
    assert (drive.speed, drive.acceleration, drive.jerk) == pytest.approx((7, magnitude, 0))
    assert (drive.steering_angle, drive.steering_angle_velocity, message.header.stamp.sec) == (0.25, 0.5, 5)


def test_autoware_gets_a_signed_acceleration_and_keeps_its_steering(real):
    message = command("autoware", real)
    lateral = copy.deepcopy(message.lateral)
    Merger(Stack("autoware"), -5).dialect.write(message, Output(-3.0, 7.0), to_stamp(5))
    part = message.longitudinal
    assert (part.velocity, part.acceleration, part.is_defined_acceleration) == (7, -3, True)
    assert message.lateral == lateral and message.stamp.sec == part.stamp.sec == 5 and not part.is_defined_jerk


@pytest.mark.parametrize("kind", KINDS)
def test_the_stack_drives_until_we_are_engaged_and_again_afterwards(kind, real):
    bench = Bench(kind, real)
    assert bench.run(engaged=None).output == BRAKING  # it may have been restarted in mid-drive
    assert bench.run(engaged=False).output is None
    bench.merger.add_engaged(True, bench.now)
    assert bench.merger.merged(bench.now).output is None  # no jolt before our first outputs
    assert bench.run() == ((1.0, 10.0), False, "")
    assert bench.run(1, engaged=False).output is None
    assert bench.run(1, engaged=None).output is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "fault",
    [{"stack": False}, {"engaged": None}, {"steering": math.nan}, {"ours": (math.nan, 1)}, {"speed": -1}],
    ids=str,
)
def test_it_brakes_with_the_last_steering_when_either_side_fails(kind, real, fault):
    bench = Bench(kind, real)
    bench.run()
    output, overruled, cause = bench.run(0.24, **fault)
    assert output == BRAKING and overruled and cause
    assert bench.merger.dialect.steering(bench.merger.theirs) == 0.25
    assert bench.run().output == (1.0, 10.0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_restarted_interface_does_not_release_the_brake_but_the_driver_does(kind, real):
    bench = Bench(kind, real)
    bench.run()
    bench.run(0.5, engaged=None)
    assert bench.run(5, engaged=False).output == BRAKING
    bench.merger.take_over()
    assert bench.run(engaged=False).output is None


@pytest.mark.parametrize(
    ("kind", "ours", "theirs", "sent", "overruled"),
    [
        ("autoware", (1, 10), (0.25, 12), (0.25, 10), True),
        ("autoware", (1, 0.1), (-3.5, 0), (-3.5, 0), True),
        ("autoware", (-2, 10), (0.25, 12), (-2, 10), False),
        ("ackermann", (1, 10), (0, 20), (1, 10), False),  # its zero is no limit
        ("ackermann", (1, 10), (0.5, 20), (0.5, 10), True),
        ("ackermann", (1, 10), (2, 4), (-2, 4), True),
        ("ackermann", (1, 10), (0, 0), (-5, 0), True),
        ("ackermann", (-4, 10), (2, 4), (-4, 4), False),
    ],
)
def test_the_cap_asks_for_the_less_of_the_two_and_says_so(kind, real, ours, theirs, sent, overruled):
    assert Bench(kind, real, cap=True).run(ours=ours, acceleration=theirs[0], speed=theirs[1])[:2] == (sent, overruled)
    assert Bench(kind, real).run(ours=ours, acceleration=theirs[0], speed=theirs[1])[:2] == (ours, False)


def test_our_fault_does_not_soften_the_stacks_emergency_stop(real):
    assert Bench("autoware", real).run(engaged=None, acceleration=-8).output == (-8, 0)


def test_a_stack_brings_its_usual_topics_and_autoware_its_cap(tmp_path):
    def load(text):
        (tmp_path / "car.yaml").write_text(text)
        return load_setup(tmp_path / "car.yaml").vehicle

    usual = load("vehicle: {stack: {kind: Autoware}}")
    assert usual.stack.cap and usual.topics.odometry == "/localization/kinematic_state" and usual.objects.topic
    own = load("vehicle: {stack: {kind: autoware, cap: false}, objects: {topic: ''}}")
    assert not own.stack.cap and not own.objects.topic
    assert not load("vehicle: {stack: {kind: ackermann}}").stack.cap


def test_an_absent_package_is_named():
    with pytest.raises(PlatformError, match="source the workspace that holds no_such_msgs"):
        message_type("no_such_msgs/msg/Control")


@needs(*AUTOWARE)
def test_our_constants_are_autowares():
    report, shape = message_type(CONTROL_MODE), message_type("autoware_perception_msgs/msg/Shape")
    assert SPEED_IS_AUTOMATED == (report.AUTONOMOUS, report.AUTONOMOUS_VELOCITY_ONLY)
    assert (shape.CYLINDER, shape.POLYGON) == (CYLINDER, POLYGON)


def selector_at(along):
    """After some driving at 10 m/s on the road of bend_road.py, with the sensor at `along` at time 100."""
    selector = ObjectSelector(build(VehicleOptions, {"bumper.ahead": 3.5}))
    for step in range(-100, 1):
        odometry, (x, y, yaw) = Odometry(child_frame_id="rear_axle"), bend(along + step * 0.5)
        odometry.header.stamp, odometry.header.frame_id = to_stamp(100 + step * 0.05), "map"
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y, twist.linear.x, twist.angular.z = x, y, 10.0, 10 / 70 if yaw else 0.0
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        selector.add_motion(odometry, ODOMETRY)
    return selector


def seen(frame):
    return [value for each in frame.objects for value in (each.gap, each.speed)]


@pytest.mark.parametrize("along", [-90, 100], ids=["bend", "straight"])
@pytest.mark.parametrize("delay", [0.0, 0.33])
def test_only_what_is_in_our_way_is_detected_from_bumper_to_bumper(real, along, delay):
    def at(ahead, left, turned=0.0, **more):
        x, y, yaw = bend(along - 10 * delay + ahead, left)
        return perceived(real, x, y, yaw + turned, **more)

    objects = [
        at(60, 0, math.pi, speed=-6),  # its direction is known only up to a sign
        at(30, 0.3, speed=8),
        at(20, 3.5, speed=9),
        at(25, -3.5),
        at(-10, 0, speed=10),
        at(45, 0, math.pi / 2, size=(12, 2.5), speed=3),  # across the lane, with no corner in it
        at(50, -2.3, size=(10, 2.6)),  # a truck that reaches into it
        at(70, 1.2, size=(0.6, 0), shape=CYLINDER),
        at(76, 3, size=(0, 0), shape=POLYGON, footprint=[(0, 0), (1, 0), (0, -3)]),
        at(88, 0),
    ]
    frame = selector_at(along).sense(perception(real, 100 - delay, objects))
    assert (frame.stamp, frame.reach) == (100 - delay, 80)
    assert seen(frame) == pytest.approx([24.5, 8, 40.25, 0, 41.5, 0, 54.5, 6, 66.2, 0, 72.5, 0], abs=0.25)


@needs(*AUTOWARE)
@pytest.mark.parametrize("kind", ["Tracked", "Predicted", "Detected"])
def test_each_of_autowares_lists_is_read(kind):
    message = perception(True, 100, [perceived(True, 130, 0, speed=8, kind=kind)], kind=kind)
    assert seen(selector_at(100).sense(message)) == pytest.approx([24.5, 8])


@pytest.mark.parametrize("frame", ["base_link", "rear_axle"])
def test_objects_may_be_in_the_vehicles_own_frame(real, frame):
    assert seen(selector_at(100).sense(perception(real, 100, [perceived(real, 30, 0)], frame))) == [24.5, 0]


@pytest.mark.parametrize(
    ("time", "frame", "x", "count"),
    [(101, "map", 1, "without_pose"), (100, "lidar", 1, "in_unknown_frame"), (100, "map", math.nan, "invalid")],
)
def test_a_doubtful_frame_does_not_call_the_lane_free(real, time, frame, x, count):
    selector = selector_at(100)
    assert selector.sense(perception(real, time, [perceived(real, x, 0)], frame)) is None
    assert selector.counts == {f"looks_{count}": 1}
