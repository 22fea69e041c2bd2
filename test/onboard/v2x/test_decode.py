"""Wrappers, capture files and damaged input, on messages that we generate."""

import contextlib
import gzip
import json
import random
import struct

import pytest

import bend_road
import v2x_sender as sender
from dpc_ros.cli.main import main
from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core.types import Ego
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.codec import messages, pcap
from dpc_ros.onboard.v2x.codec.captures import read_frames
from dpc_ros.onboard.v2x.codec.decode import decode
from dpc_ros.onboard.v2x.codec.messages import Undecodable
from dpc_ros.onboard.v2x.options import RadioOptions
from v2x_sender import J2735, Etsi, Seen

UTC = 1_800_000_000.25


def three(standard):
    spat = standard.spat(UTC, {2: ("red", 100, 200, 300)})
    return [standard.vehicle(9, UTC, (-30, 4, 0), 5.0), spat, standard.map(sender.bend_lanes())]


SAE, ETSI = three(J2735()), three(Etsi())
TYPES = ["bsm", "spat", "map", "cam", "spatem", "mapem"]
OBJECTS = [Seen(1, (-20, 3, 0), 5.0), Seen(2, (-10, 4, 1), 1.0, person=True)]
MORE_SAE = [J2735().seen(4, UTC, OBJECTS), J2735().vehicle(9, UTC, (-30, 4, 0), 5.0, events=[7])]
MORE_ETSI = [Etsi().seen(4, UTC, OBJECTS), Etsi().denm(9, UTC, (99, 1))]
SAE_WRAPPERS = {
    "unsecured": sender.unsecured,
    "signed": sender.signed,
    "wsmp": lambda data: sender.wsmp(sender.signed(data)),
    "long psid": lambda data: sender.wsmp(sender.unsecured(data), b"\xe0\x00\x00\x17"),
    "wsmp extensions": lambda data: b"\x0b\x02\x0f\x01\xac\x04\x01\x94\x00\x80\x02" + sender.counted(data),
    "ethernet": lambda data: b"\xff" * 12 + b"\x88\xdc" + sender.wsmp(data),
    "vendor header": lambda data: b"\x00\x22\xe1\x00\x14\x05 unit" + data,
    "vendor header and trailer": lambda data: b"\x00\x22\xe1\x00\x14\x05 unit" + data + b"\x9a\x00\x14\x01",
}
ETSI_WRAPPERS = {
    "btp": sender.btp,
    "cohda": sender.cohda,
    "single hop": sender.geonetworking,
    "signed broadcast": lambda data: sender.geonetworking(data, secure=True, broadcast=True),
}
WRAPPED = [
    (wrap(data), data)
    for group, wrappers in ((SAE + MORE_SAE, SAE_WRAPPERS), (ETSI + MORE_ETSI, ETSI_WRAPPERS))
    for data in group
    for wrap in wrappers.values()
]


def run(capsys, path, content):
    path.write_bytes(content)
    status = main(["v2x", "decode", str(path)])
    out, err = capsys.readouterr()
    return status, [json.loads(line) for line in out.splitlines()], err


def test_every_wrapper_gives_the_bare_message():
    for wrapped, bare in WRAPPED:
        assert decode(wrapped) == decode(bare)


def test_no_truncated_message_is_accepted():
    wrapped = sender.signed(SAE[0]), sender.wsmp(SAE[0]), sender.geonetworking(ETSI[0]), sender.cohda(ETSI[0])
    for data in [*SAE, *MORE_SAE, *ETSI[:2], *MORE_ETSI, *wrapped]:
        for length in range(len(data)):
            with pytest.raises(Undecodable):
                decode(data[:length])


@pytest.mark.parametrize("standard", [J2735(), Etsi()])
def test_unavailable_values_are_none(standard):
    vehicle = decode(standard.vehicle(1, UTC, (0, 0, 0), None, length=0))
    assert (vehicle.speed, vehicle.acceleration, vehicle.length, vehicle.heading) == (None, None, None, 90)
    group = decode(standard.spat(UTC, {1: ("red", 36000, 36001, 36111)})).intersections[0].groups[0]
    assert (group.state, group.min_end, group.likely_end, group.max_end) == (3, None, None, None)


def test_an_unknown_kind_of_data_inside_a_signed_envelope_does_not_hang():
    with pytest.raises(Undecodable):
        decode(sender.signed(SAE[0]).replace(b"\x40\x03\x80", b"\x40\x03\x9f", 1))


def test_cam_version_1():
    assert decode(Etsi().vehicle(9, UTC, (-30, 4, 0), 5.0, version=1)) == decode(ETSI[0])


@pytest.mark.parametrize("standard", [J2735(), Etsi()])
def test_absolute_nodes_and_computed_lanes(standard):
    first, second = sender.lane(1, [(1, 1), (11, 1), (12, 1), (13, 1)]), sender.lane(2, [(0, 0), (1, 1)])
    latitude, longitude = sender.units(21, 1)
    first["nodeList"][1][2]["delta"] = "node-LatLon", {"lat": latitude, "lon": longitude}
    first["nodeList"][1][1]["attributes"] = {"localNode": ["stopLine"]}
    recipe = {"referenceLaneId": 1, "offsetXaxis": ("small", 100), "offsetYaxis": ("large", 300), "rotateXY": 7200}
    second["nodeList"] = "computed", recipe
    (junction,) = decode(standard.map([second, first])).intersections
    assert (junction.latitude, junction.longitude) == (bend_road.LATITUDE, bend_road.LONGITUDE)
    assert junction.lanes[1].nodes[3] == pytest.approx((22, 1), abs=0.02)
    assert junction.lanes[0].nodes[3] == pytest.approx((2, -17), abs=0.02)
    assert junction.lanes[1].stop_node == 1


PACKETS = [sender.udp_packet(data) for data in SAE] + [bytes(12) + b"\x89\x47" + sender.geonetworking(d) for d in ETSI]
RADIOTAP = struct.pack("<HHI", 0, 8, 0) + b"\x88" + bytes(25)
FILES = {
    "pcap": sender.pcap(PACKETS),
    "big-endian pcap": sender.pcap(PACKETS, order=">"),
    "packed pcap": gzip.compress(sender.pcap(PACKETS)),
    "pcapng": sender.pcapng(PACKETS),
    "big-endian pcapng": sender.pcapng(PACKETS, order=">"),
    "vlan": sender.pcap([p[:12] + b"\x81\x00\x00\x05" + p[12:] for p in PACKETS]),
    "any interface": sender.pcap([bytes(2) + p for p in PACKETS], link=113),
    "any interface 2": sender.pcap([p[12:14] + bytes(18) + p[14:] for p in PACKETS], link=276),
    "radiotap": sender.pcap([RADIOTAP + b"\xaa\xaa\x03\0\0\0" + p[12:] for p in PACKETS], link=127),
    "ipv6": sender.pcap(
        [b"\x60" + bytes(5) + b"\x11" + bytes(33) + sender.udp_packet(d)[34:] for d in SAE + ETSI], 101
    ),
    "hex": "\n".join(data.hex() for data in SAE + ETSI).encode(),
    "hex from Windows": ("# log \u2014 1\r\n\r\n" + "\r\n".join("0x" + d.hex(" ").upper() for d in SAE + ETSI)).encode(
        "utf-16"
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_decode_reads(capsys, tmp_path, name):
    status, records, _ = run(capsys, tmp_path / "capture", FILES[name])
    assert (status, [record["type"] for record in records]) == (0, TYPES)
    assert (records[0]["id"], records[0]["speed"]) == (9, 5.0)
    assert records[1]["captured"] == (None if "hex" in name else 100.25)


def test_decode_reads_raw_frames(capsys, tmp_path):
    for content, types in [
        (b"".join([*SAE, sender.frame(31, b"other"), SAE[0], SAE[0][:20]]), [*TYPES[:3], "skipped", "bsm", "skipped"]),
        (b"".join(b"\x07log" + sender.signed(data) for data in SAE), TYPES[:3]),
        (ETSI[2], ["mapem"]),
    ]:
        assert [record["type"] for record in run(capsys, tmp_path / "raw", content)[1]] == types


def test_what_cannot_be_decoded_is_skipped_with_its_reason(capsys, tmp_path):
    lines = [SAE[0][:-1].hex(), "00" * 9000, "ffff", "hello", SAE[0].hex()]
    status, records, _ = run(capsys, tmp_path / "log", "\n".join(lines).encode())
    assert [r.get("reason", "").partition(":")[0] for r in records] == [
        "truncated",
        "oversized",
        "unknown",
        "malformed",
        "",
    ]
    assert (status, records[3]["place"]) == (0, "line 4")


@pytest.mark.parametrize(
    ("content", "kept", "words"),
    [
        (b"", 0, "is empty"),
        (b"a letter\n", 1, "no line"),
        (b"\x89PNG\x01\x02", 0, "byte 0"),
        (FILES["pcap"][:-9], 5, "cut short"),
    ],
)
def test_a_bad_file_is_refused_in_one_line(capsys, tmp_path, content, kept, words):
    status, records, error = run(capsys, tmp_path / "bad", content)
    assert (status, len(records), error.count("\n")) == (2, kept, 1)
    assert str(tmp_path / "bad") in error and words in error


def damaged(generator, data):
    data = bytearray(data)
    for _ in range(generator.choice((1, 1, 2, 8))):
        at = generator.randrange(len(data))
        data[at : at + generator.choice((0, 1, 1, 1, 5))] = generator.choice((b"\xff", b"\0", generator.randbytes(1)))
    return bytes(data[: generator.choice((len(data), len(data), generator.randrange(len(data))))])


def test_fuzzed_datagrams_are_counted_and_spoil_nothing():
    generator, bridge = random.Random(1), Bridge(RadioOptions())
    seeds = SAE + ETSI + [wrapped for wrapped, _ in WRAPPED]
    before = [decode(data) for data in seeds]
    for step in range(4000):
        now = UTC + step / 100
        bridge.receive(damaged(generator, generator.choice(seeds)), now)
        if step % 20 == 0:
            bridge.place(GeoPose(*bend_road.place(-38, 11), -0.5), now, Ego(now, 0.0, 0.0))
            assert all(abs(vehicle.position) < 1e7 for vehicle in bridge.vehicles(now) or ())
            bridge.outputs(now), bridge.problems(now)
    assert bridge.counts.total() - bridge.counts["off_clock"] == 4000
    assert all(
        bridge.counts[key] for key in [*messages.TYPES, "dropped_truncated", "dropped_unknown", "dropped_malformed"]
    )
    assert [decode(data) for data in seeds] == before


def test_fuzzed_files_give_frames_or_one_line(tmp_path):
    generator, outcomes = random.Random(2), set()
    for _ in range(2000):
        (tmp_path / "file").write_bytes(damaged(generator, generator.choice([*FILES.values(), b"".join(SAE)])))
        try:
            outcomes |= {type(frame.content) for frame in read_frames(tmp_path / "file")}
        except InputError as error:
            outcomes.add(InputError)
            assert "\n" not in str(error)
        with contextlib.suppress(Undecodable):
            pcap.payload(pcap.Packet(0, generator.choice((0, 1, 105, 127, 276)), damaged(generator, PACKETS[0])))
    assert outcomes == {bytes, Undecodable, InputError}
