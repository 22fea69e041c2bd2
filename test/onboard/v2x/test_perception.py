"""The decoders of roadside reports, against other people's encoders and against damage.

None is from a real road: the four SDSMs are USDOT's generated examples. Outside these tests, the SDSM decoder agreed on
1,000 random messages with USDOT's asn1_codec. The CPM decoder agreed on 1,000 with pycrate compiled from ETSI's
modules, and on their objects' ids with Vanetza. It read all of 10,000 random object containers from the V2.1.1 encoder
of etsi_its_messages.
"""

import json
import math
import random
from collections import Counter
from xml.etree import ElementTree

import pytest

import bend_road
from dpc_ros.common.geometry.earth import Plane
from dpc_ros.onboard.v2x.codec import cpm, uper
from dpc_ros.onboard.v2x.codec.decode import decode
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from radio_drive import HOUR, Drive
from v2x_sender import Etsi, Seen, frame, packed

# Our own values, encoded by pycrate from ETSI's modules. The first object has every optional field.
FULL_CPM = bytes.fromhex(
    "020e00000004300000240fa29209080325dad4042631132d51431e10f3110089c02013fff6f189a2d9d54edf1e65d38b60c5ffe012c0"
    "04b004a0028c03a82f275da53d8df7f00290005a000f4ae8266b50017c25010389ef586c63a8ec35fb7bca48000001df60fc18018c02"
    "580620"
)


def offset(road_user, latitude, longitude):
    return Plane(latitude, longitude).point(road_user.latitude, road_user.longitude)


@pytest.mark.parametrize("number", [4, 5, 6])
def test_sdsms_against_their_publishers_values(shared, number):
    wanted = json.loads(shared(f"data/v2x/sdsm/sdsm{number}_rt.json").read_text())
    message = decode(frame(41, shared(f"data/v2x/sdsm/sdsm{number}.bin").read_bytes()))
    assert message.source == int(wanted["sourceID"], 16)
    for found, entry in zip(message.objects, wanted["objects"], strict=True):
        common, ((form, details),) = entry["detObjCommon"], entry["detObjOptData"].items()
        assert found.id % 65536 == common["objectID"]
        north_east = offset(found, wanted["refPos"]["lat"] / 1e7, wanted["refPos"]["long"] / 1e7)[::-1]
        assert north_east == pytest.approx((common["pos"]["offsetX"] / 10, common["pos"]["offsetY"] / 10), abs=0.01)
        assert (found.speed, found.heading) == (common["speed"] / 50, common["heading"] / 80)
        assert found.acceleration == common["accel4way"]["long"] / 100
        assert found.vulnerable == (common["objType"] in ("vru", "animal"))
        size, per_metre = (details["obstSize"], 10) if form == "detObst" else (details.get("size"), 100)
        wanted_size = (size["length"] / per_metre, size["width"] / per_metre) if size else (None, None)
        assert (found.length, found.width) == wanted_size


def test_a_whole_sdsm_frame_with_no_time(shared):
    root = ElementTree.parse(shared("data/v2x/sdsm/decoder-output-sdsm.xml")).getroot()
    (found,) = decode(bytes.fromhex(root.findtext("metadata/asn1"))).objects
    lat, long, north, east, key = (
        int(root.findtext(f".//{n}")) for n in ("lat", "long", "offsetX", "offsetY", "objectID")
    )
    assert offset(found, lat / 1e7, long / 1e7) == pytest.approx((east / 10, north / 10), abs=0.001)
    assert (found.id % 65536, found.time, found.vulnerable) == (key, None, True)


def test_a_cpm_with_every_optional_field():
    group, bare = decode(FULL_CPM).objects
    assert (group.vulnerable, group.speed, group.heading, group.acceleration) == pytest.approx((True, 1.5, 60, -1))
    assert (bare.id % 65536, bare.time, bare.speed, bare.heading, bare.length) == (7, 0.96, None, None, None)
    assert offset(bare, bend_road.LATITUDE, bend_road.LONGITUDE) == pytest.approx((-20, 3), abs=0.001)


def test_a_cpm_is_read_with_or_without_its_lists_extension_bit():
    draw = random.Random(0)
    for count in [*range(60), 255]:
        objects = [Seen(n, (draw.uniform(-99, 99), 0, draw.random()), 3, draw.random() < 0.5) for n in range(count)]
        first, second = (decode(Etsi().seen(1, HOUR, objects, extension_bit=bit)) for bit in (True, False))
        assert first == second == decode(Etsi().seen(1, HOUR, objects) + bytes(4))
        assert len(first.objects) == count


def test_a_cpm_is_read_by_either_data_dictionary():
    draw = random.Random(0)
    for count in [*range(1, 9)] * 40:
        objects = [Seen(n, (draw.uniform(-99, 99), 0, draw.random()), 3, draw.random() < 0.5) for n in range(count)]
        first, second = (decode(Etsi().seen(1, HOUR, objects, profile_bits=bits)) for bits in (3, 4))
        assert first == second
        assert [(each.id % 65536, each.vulnerable) for each in first.objects] == [(o[0], o[3]) for o in objects]


def test_a_container_that_both_dictionaries_can_read_is_read_as_its_senders_last():
    def container(profile_bits, *classes):
        fields = [(1, 0), (8, 1), (9, 1), (15, 0b0_1000_0000_0000_10), (16, 7), (12, 2048), (1, 0), (30, 0), (30, 0)]
        return packed([*fields, (3, 0), (3, 1), (3, 0), (profile_bits, 1), *classes])

    def confidence(content, source):
        return cpm._objects(content, source)[0]["classes"][0]["confidence"]

    assert confidence(container(3, (7, 89)), 901) == 90 and confidence(container(4, (7, 89)), 902) == 90
    ambiguous = container(4, (7, 40))
    assert (confidence(ambiguous, 901), confidence(ambiguous, 902)) == (85, 41)


def test_cpms_from_the_encoder_of_data_dictionary_2_1_1(shared):
    lines = shared("cases/cpm_v2_1_1.hex").read_text().splitlines()
    assert len(lines) == 7
    for data, _, names in (line.partition("#") for line in lines):
        objects, kinds = decode(bytes.fromhex(data)).objects, names.partition("with")[0].split()
        assert [each.vulnerable for each in objects] == [kind in ("ped", "bike") for kind in kinds]
        places = [offset(each, 48.0, 11.0)[0] - offset(objects[0], 48.0, 11.0)[0] for each in objects]
        assert places == pytest.approx([10 * number for number in range(len(kinds))], abs=0.1)


def test_what_a_later_version_adds_is_passed_over():
    grown = uper.sequence(True, known=uper.integer(0, 7))
    layout = uper.sequence(a=grown, b=uper.choice(True, known=grown), c=uper.open_enumeration(4), d=uper.open_flags(9))
    fields = [(1, 1), (3, 5), (7, 2), (3, 0b101), (8, 1), (8, 255), (8, 2), (16, 9)]
    fields += [(1, 1), (7, 0), (8, 1), (8, 255), (1, 1), (7, 2), (1, 1), (8, 10), (10, 1)]
    assert layout(uper.Bits(packed(fields))) == {"a": {"known": 5}, "b": {}, "c": 6, "d": {9}}


def test_fuzzed_reports_are_refused_or_give_finite_vehicles(standard):
    draw, road, outcomes = random.Random(3), Drive(standard), Counter()
    seeds = [standard.seen(1, HOUR, [Seen(1, (10, 0, 0), 5), Seen(2, (20, -2, 1), 1, True)]), FULL_CPM]
    for _ in range(3000):
        data = bytearray(draw.choice(seeds))
        for _ in range(draw.choice((1, 2, 4, 16))):
            data[draw.randrange(3, len(data))] ^= 1 << draw.randrange(8)
        try:
            outcomes[type(decode(bytes(data))).__name__] += 1
        except Undecodable as error:
            outcomes[error.kind] += 1
        road.go(-30).hear(bytes(data))
        for report in road.bridge.vehicles(road.now):
            assert math.isfinite(report.position + report.speed + report.length) and 0 <= report.id < 2**53
            outcomes["reported"] += 1
    assert all(outcomes[key] > 50 for key in ("Perception", "truncated", "malformed", "reported"))
