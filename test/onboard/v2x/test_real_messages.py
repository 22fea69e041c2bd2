"""Real messages against their publishers' decoding.

The BSMs, SPaTs and MAPs are from USDOT ITS JPO, and the ETSI messages from consider it GmbH. The latter's SPATEM and
MAPEM come without values, and are compared only with pycrate's own reading.
"""

import gzip
import json
import math
import re
from xml.etree import ElementTree

import pytest

from dpc_ros.common.geometry.earth import GeoPose, Plane
from dpc_ros.core.types import Ego, Phase
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.codec.captures import read_frames
from dpc_ros.onboard.v2x.codec.decode import STATES, decode
from dpc_ros.onboard.v2x.codec.glance import glance
from dpc_ros.onboard.v2x.options import RadioOptions


@pytest.fixture
def messages(shared):
    return lambda name: [decode(frame.content) for frame in read_frames(shared(f"data/v2x/{name}"))]


@pytest.fixture
def published(shared):
    def read(kind):
        root = ElementTree.parse(shared(f"data/v2x/usdot/decoder-output-{kind}.xml")).getroot()
        return decode(bytes.fromhex(root.findtext("metadata/asn1"))), root.find("payload")

    return read


def value(element, path, per_unit=1, unavailable=None):
    text = element.findtext(path)
    return None if text is None or int(text) == unavailable else int(text) / per_unit


def check_bsm(bsm, core):
    assert bsm.id == int(core.findtext("id").replace(" ", ""), 16)
    assert bsm.time == value(core, "secMark", 1000, 65535)
    assert (bsm.latitude, bsm.longitude) == (value(core, "lat", 1e7), value(core, "long", 1e7))
    assert (bsm.speed, bsm.heading) == (value(core, "speed", 50, 8191), value(core, "heading", 80, 28800))
    assert bsm.acceleration == value(core, "accelSet/long", 100, 2001)
    assert (bsm.length, bsm.width) == (value(core, "size/length", 100, 0), value(core, "size/width", 100, 0))


def test_128_bsms(shared, messages):
    text = shared("data/v2x/usdot/j2735.MessageFrame.128.bsms.xer").read_text()
    cores = list(ElementTree.fromstring(f"<all>{text}</all>").iter("coreData"))
    assert len(cores) == 128
    for bsm, core in zip(messages("usdot/j2735.MessageFrame.128.bsms.uper"), cores, strict=True):
        check_bsm(bsm, core)


def test_a_bsm_bare_and_behind_a_vendor_header(published, messages):
    bsm, payload = published("bsm")
    check_bsm(bsm, payload.find(".//coreData"))
    assert messages("usdot/BsmReceiverTest_ValidBSM.txt") == [bsm]


def test_signed_bsms(shared, messages):
    log = gzip.decompress(shared("data/v2x/usdot/bsmLogDuringEvent_commsignia.gz").read_bytes())
    bare = [
        decode(log[found.end() : found.end() + 400])
        for found in re.finditer(b"\x03\x81\x00\x40\x03\x80(\x81.|.)", log, re.S)
    ]
    assert len(bare) == 511
    assert messages("usdot/bsmLogDuringEvent_commsignia.gz") == bare


def test_spat(published):
    spat, payload = published("spat")
    (state,) = spat.intersections
    assert (state.id, state.second) == (
        value(payload, ".//id/id"),
        value(payload, ".//IntersectionState/timeStamp", 1000),
    )
    for group, movement in zip(state.groups, payload.iter("MovementState"), strict=True):
        assert group.group == value(movement, "signalGroup")
        assert STATES[group.state] == movement.find(".//eventState")[0].tag
        assert (group.min_end, group.max_end) == (
            value(movement, ".//minEndTime", 10),
            value(movement, ".//maxEndTime", 10),
        )


def test_map(published, messages):
    message, payload = published("map")
    (junction,) = message.intersections
    assert junction.id == value(payload, ".//id/id")
    assert junction.latitude == value(payload, ".//refPoint/lat", 1e7)
    assert junction.longitude == value(payload, ".//refPoint/long", 1e7)
    for lane, element in zip(junction.lanes, payload.iter("GenericLane"), strict=True):
        assert lane.id == value(element, "laneID")
        x = y = 0
        for node, delta in zip(lane.nodes, element.iter("delta"), strict=True):
            x, y = x + value(delta[0], "x", 100), y + value(delta[0], "y", 100)
            assert node == pytest.approx((x, y))
        wanted = [(value(c, "connectingLane/lane"), value(c, "signalGroup")) for c in element.iter("Connection")]
        assert [(connection.lane, connection.group) for connection in lane.connections] == wanted
    assert messages("usdot/MapReceiverTest_ValidMAP.txt")[0].intersections[0].id == junction.id


def test_a_cam_in_its_radio_frame(shared, messages):
    expected = json.loads(shared("data/v2x/hamburg/cam_radiotap_frame.expected.json").read_text())
    parameters = expected["cam"]["camParameters"]
    position = parameters["basicContainer"]["referencePosition"]
    motion = parameters["highFrequencyContainer"]["basicVehicleContainerHighFrequency"]
    (cam,) = messages("hamburg/cam_radiotap_frame.hex")
    assert (cam.id, cam.time) == (expected["header"]["stationID"], expected["cam"]["generationDeltaTime"] / 1000)
    assert (cam.latitude, cam.longitude) == (position["latitude"] / 1e7, position["longitude"] / 1e7)
    assert (cam.speed, cam.heading) == (motion["speed"]["speedValue"] / 100, motion["heading"]["headingValue"] / 10)
    assert cam.acceleration == motion["longitudinalAcceleration"]["longitudinalAccelerationValue"] / 10
    assert cam.length == motion["vehicleLength"]["vehicleLengthValue"] / 10


def test_bare_etsi_messages(messages):
    (cam,), (mapem,), (spatem,) = (messages(f"hamburg/{name}.uper") for name in ("cam", "mapem", "spatem"))
    assert (cam.id, cam.latitude, cam.longitude) == (3725855973, 53.5626518, 9.9761485)
    assert (cam.speed, cam.heading, cam.length) == (12.77, 199.4, 4.2)
    junction, state = mapem.intersections[0], spatem.intersections[0]
    assert (junction.region, junction.id, len(junction.lanes)) == (3, 2501, 19)
    assert (junction.latitude, junction.longitude) == (53.5443766, 9.9791143)
    assert (state.minute, state.second) == (480142, 43.0)
    group = state.groups[0]
    assert (group.group, group.state, group.min_end, group.likely_end, group.max_end) == (1, 6, 1218, 1375, 2047)


def on_approach(junction, lane):
    """A pose in the middle of a lane's first segment, and its distance to the stop line."""
    (x0, y0), (x1, y1) = lane.nodes[lane.stop_node : lane.stop_node + 2]
    middle = Plane(junction.latitude, junction.longitude).place(((x0 + x1) / 2, (y0 + y1) / 2))
    return GeoPose(*middle, math.atan2(y0 - y1, x0 - x1)), math.hypot(x0 - x1, y0 - y1) / 2


@pytest.mark.parametrize("name", ["hamburg/mapem.uper", "usdot/MapReceiverTest_ValidMAP.txt"])
def test_every_approach_of_a_real_map_finds_its_stop_line(shared, name):
    (frame,) = read_frames(shared(f"data/v2x/{name}"))
    (junction,) = decode(frame.content).intersections
    approaches = [lane for lane in junction.lanes if lane.use == "vehicle" and lane.connections]
    assert len(approaches) > 3
    for lane in approaches:
        bridge = Bridge(RadioOptions())
        bridge.receive(frame.content, 0.0)
        pose, distance = on_approach(junction, lane)
        bridge.place(pose, 0.0, Ego(0.0, 500.0, 0.0))
        assert bridge.signal(0.0).stop_line == pytest.approx(500 + distance, abs=0.02)


def test_the_hamburg_light(shared):
    bridge, now = Bridge(RadioOptions()), 480142 * 60 + 43.2
    mapem, spatem = (shared(f"data/v2x/hamburg/{name}.uper").read_bytes() for name in ("mapem", "spatem"))
    bridge.receive(mapem, now)
    bridge.receive(spatem, now)
    (junction,) = decode(mapem).intersections
    bridge.place(on_approach(junction, next(lane for lane in junction.lanes if lane.id == 1))[0], now, Ego(now, 0, 0))
    signal = bridge.signal(now)
    # At 22:43 past the hour its earliest end, 20:18, is long gone.
    assert (signal.phase, signal.min_remaining, signal.likely_remaining) == (Phase.GREEN, 0, 12)
    assert signal.stamp == pytest.approx(now - 0.2)


@pytest.mark.parametrize("name", ["usdot/BsmReceiverTest_ValidBSM.txt", "hamburg/cam.uper"])
def test_a_glance_finds_the_sender_and_the_position(shared, name):
    (frame,) = read_frames(shared(f"data/v2x/{name}"))
    message = decode(frame.content)
    assert glance(frame.content)[:3] == pytest.approx(
        (message.id, message.latitude, message.longitude), abs=1e-9, rel=0
    )
