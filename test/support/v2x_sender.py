"""Builds the messages that vehicles and junctions send. Its geometry and bit packing share no code with the product."""

import math
import socket
import struct
from typing import NamedTuple

from pycrate_asn1dir.ITS_IEEE1609_2 import Ieee1609Dot2

from bend_road import bend, place
from dpc_ros.onboard.v2x.codec import asn1

STATES = {"red": "stop-And-Remain", "green": "protected-Movement-Allowed", "yellow": "protected-clearance"}
MANEUVERS = {"straight": 2048, "left": 1024, "right": 512}


def units(x, y):
    return tuple(round(degrees * 1e7) for degrees in place(x, y))


class Seen(NamedTuple):
    key: int
    centre: tuple  # x, y and yaw
    speed: float
    person: bool = False


def packed(fields):
    """Each field is its width in bits, and its value."""
    bits = "".join(f"{value:0{width}b}" for width, value in fields)
    assert len(bits) == sum(width for width, _ in fields)
    return int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8), "big")


def compass(yaw, per_degree):
    return round((90 - math.degrees(yaw)) * per_degree) % (360 * per_degree)


def its_time(utc):
    return int((utc - 1072915200 + 5) * 1000)


def counted(data):
    return (bytes([len(data)]) if len(data) < 128 else struct.pack(">H", 0x8000 | len(data))) + data


def frame(message_id, body):
    return struct.pack(">H", message_id) + counted(body)


def encode(name, value):
    asn1_type = Ieee1609Dot2.Ieee1609Dot2Data if name == "envelope" else asn1.types()[name]
    asn1_type.set_val(value)
    return asn1_type.to_coer() if name == "envelope" else asn1_type.to_uper()


def unsecured(data):
    return encode("envelope", {"protocolVersion": 3, "content": ("unsecuredData", data)})


def signed(data):
    payload = {"data": {"protocolVersion": 3, "content": ("unsecuredData", data)}}
    signature = "ecdsaNistP256Signature", {"rSig": ("x-only", bytes(32)), "sSig": bytes(32)}
    content = {"hashId": "sha256", "tbsData": {"payload": payload, "headerInfo": {"psid": 32}}}
    content |= {"signer": ("digest", bytes(8)), "signature": signature}
    return encode("envelope", {"protocolVersion": 3, "content": ("signedData", content)})


def wsmp(data, psid=b"\x20"):
    return b"\x03\x00" + psid + counted(data)


def btp(data):
    return struct.pack(">HH", {1: 2002, 2: 2001, 4: 2004, 5: 2003, 14: 2009}[data[1]], 0) + data


def cohda(data):
    return struct.pack(">HH4x2s66xH", 0x0401, len(data) + 74, btp(data)[:2], len(data)) + data


def geonetworking(data, secure=False, broadcast=False):
    kind, extended = (0x40, 44) if broadcast else (0x50, 28)
    packet = struct.pack(">BBHHH", 0x20, kind, 0, len(data) + 4, 0x100) + bytes(extended) + btp(data)
    return b"\x12\x00\x05\x01" + signed(packet) if secure else b"\x11\x00\x05\x01" + packet


def lane(number, points, connections=(), use="vehicle"):
    """`points` run away from the junction, from its reference point. A connection is a lane, a group and a turn."""
    centimetres = [(0, 0)] + [(round(x * 100), round(y * 100)) for x, y, *_ in points]
    steps = zip(centimetres, centimetres[1:], strict=False)  # noqa: RUF007
    nodes = [{"delta": ("node-XY6", {"x": b[0] - a[0], "y": b[1] - a[1]})} for a, b in steps]
    # The flags are swapped, as at some real junctions.
    attributes = {"directionalUse": (1 if connections else 2, 2), "sharedWith": (0, 10)}
    attributes["laneType"] = use, (0, 8 if use == "vehicle" else 16)
    value = {"laneID": number, "laneAttributes": attributes, "nodeList": ("nodes", nodes)}
    for target, group, turn in connections:
        connection = {"connectingLane": {"lane": target} | ({"maneuver": (MANEUVERS[turn], 12)} if turn else {})}
        value.setdefault("connectsTo", []).append(connection | ({} if group is None else {"signalGroup": group}))
    return value


def speed_limits(limit):
    return [{"type": "truckMaxSpeed", "speed": 100}, {"type": "vehicleMaxSpeed", "speed": round(limit * 50)}]


def bend_lanes():
    """Our lane has group 2 straight on and 3 to the right; the one on its left has group 4."""
    return [
        lane(1, [bend(-s) for s in range(0, 121, 5)], [(11, 2, "straight"), (12, 3, "right")]),
        lane(2, [bend(-s, 3.5) for s in range(0, 121, 5)], [(13, 4, "straight")]),
        lane(11, [(20, 0), (50, 0)]),
        lane(12, [(10, -10), (10, -40)]),
        lane(13, [(20, 3.5), (50, 3.5)]),
    ]


class J2735:
    def vehicle(self, key, utc, front, speed, length=4.5, width=1.8, error=None, events=None):
        """`front` is x, y and yaw. A speed of None stands for "unavailable", and a negative one for reverse gear."""
        x, y, yaw = front
        latitude, longitude = units(x - length / 2 * math.cos(yaw), y - length / 2 * math.sin(yaw))
        fields = [(3, 0 if events is None else 2), (7, 0), (32, key), (16, int(utc % 60 * 1000))]
        fields += [(31, latitude + 900000000), (32, longitude + 1799999999), (16, 0)]
        fields += [(8, 255 if error is None else round(error * 10)), (24, 0), (3, 3 if (speed or 0) < 0 else 2)]
        fields += [(13, 8191 if speed is None else round(abs(speed) * 50)), (15, compass(yaw, 80)), (8, 0), (12, 4001)]
        fields += [(51, 0), (10, round(width * 100)), (12, round(length * 100))]
        if events is not None:  # Part II, with the safety extensions after another part
            fields += [(3, 1), (6, 2), (8, 2), (16, 0), (6, 0), (8, 3), (6, 0b010000)]
            fields += [(13, sum(1 << 12 - flag for flag in events)), (5, 0)]
        return frame(20, packed(fields))

    def seen(self, source, utc, objects, at=(0, 0)):
        """A roadside unit's report of each Seen."""
        latitude, longitude = units(*at)
        fields = [(8, 0), (32, source), (3, 1), (7, 0b10), (16, int(utc % 60 * 1000)), (3, 0)]
        fields += [(31, latitude + 900000000), (32, longitude + 1799999999), (32, 0), (8, len(objects) - 1)]
        for key, (x, y, yaw), speed, person in objects:
            fields += [(1, not person), (8, 0), (3, 2 if person else 1), (7, 90), (16, key), (12, 1500), (7, 0)]
            fields += [(16, round((y - at[1]) * 10) + 32767), (16, round((x - at[0]) * 10) + 32767), (4, 10), (4, 0)]
            fields += [(13, round(speed * 50)), (3, 0), (15, compass(yaw, 80)), (3, 0)]
            fields += [] if person else [(3, 0), (10, 0b10000), (10, 180), (12, 450)]
        return frame(41, packed(fields))

    def spat(self, utc, groups, junction=7, region=None, minute=True, status=()):
        """`groups` gives each one's state, and perhaps its minEndTime, likelyTime and maxEndTime."""
        states = []
        for group, (state, *marks) in groups.items():
            timing = dict(zip(("minEndTime", "likelyTime", "maxEndTime"), marks, strict=False))
            event = {"eventState": STATES.get(state, state)} | ({"timing": timing} if timing else {})
            states.append({"signalGroup": group, "state-time-speed": [event, {"eventState": STATES["green"]}]})
        entry = {"id": _reference(junction, region), "revision": 1, "states": states}
        entry["status"] = sum(1 << 15 - bit for bit in status), 16
        entry |= {"timeStamp": int(utc % 60 * 1000)} | ({"moy": int(utc // 60) % 525600} if minute else {})
        return self.pack("spat", {"intersections": [entry]})

    def map(self, lanes, junction=7, region=None, at=(0, 0), layer=None, limit=None, revision=1):
        latitude, longitude = units(*at)
        entry = {"id": _reference(junction, region), "revision": revision, "laneWidth": 350, "laneSet": lanes}
        entry |= {"speedLimits": speed_limits(limit)} if limit else {}
        entry["refPoint"] = {"lat": latitude, "long": longitude - (type(self) is J2735)}
        return self.pack(
            "map", {"msgIssueRevision": 0, "intersections": [entry]} | ({"layerID": layer} if layer else {})
        )

    def pack(self, kind, value):
        return frame({"map": 18, "spat": 19}[kind], encode(kind, value))

    def wrap(self, data):
        return wsmp(signed(data))


class Etsi(J2735):
    def vehicle(self, key, utc, front, speed, length=4.5, width=1.8, error=None, version=2, station=5):
        latitude, longitude = units(*front[:2])
        position = {
            "latitude": latitude,
            "longitude": longitude,
            "positionConfidenceEllipse": {
                "semiMajorConfidence": 4095 if error is None else round(error * 100),
                "semiMinorConfidence": 9,
                "semiMajorOrientation": 0,
            },
            "altitude": {"altitudeValue": 0, "altitudeConfidence": "unavailable"},
        }
        motion = {
            "heading": {"headingValue": compass(front[2], 10), "headingConfidence": 1},
            "speed": {"speedValue": 16383 if speed is None else round(abs(speed) * 100), "speedConfidence": 1},
            "driveDirection": "backward" if (speed or 0) < 0 else "forward",
            "vehicleLength": {
                "vehicleLengthValue": round(length * 10) or 1023,
                "vehicleLengthConfidenceIndication": "unavailable",
            },
            "vehicleWidth": round(width * 10),
            "longitudinalAcceleration": {"longitudinalAccelerationValue": 161, "longitudinalAccelerationConfidence": 1},
            "curvature": {"curvatureValue": 0, "curvatureConfidence": "unavailable"},
            "curvatureCalculationMode": "unavailable",
            "yawRate": {"yawRateValue": 0, "yawRateConfidence": "unavailable"},
        }
        parameters = {
            "basicContainer": {"stationType": station, "referencePosition": position},
            "highFrequencyContainer": ("basicVehicleContainerHighFrequency", motion),
        }
        cam = {"generationDeltaTime": its_time(utc) % 65536, "camParameters": parameters}
        header = {"protocolVersion": version, "messageID": 2, "stationID": key}
        return encode("cam" if version == 2 else "cam_1", {"header": header, "cam": cam})

    def seen(self, source, utc, objects, at=(0, 0), extension_bit=True, profile_bits=4):
        found = [(1, 0), (8, len(objects)), (9, len(objects))]
        for key, (x, y, yaw), speed, person in objects:
            found += [(15, 0b0_1100_0000_0000_10 if person else 0b0_1100_0001_1000_10), (16, key), (12, 2048), (1, 0)]
            for offset in (x - at[0], y - at[1]):
                found += [(18, round(offset * 100) + 131072), (12, 49)]
            found += [(2, 0b10)]
            for part in (math.cos(yaw), math.sin(yaw)):
                found += [(15, round(speed * part * 100) + 16383), (7, 0)]
            car = [(8, 17), (5, 0), (8, 44), (5, 0), (3, 0), (3, 0), (4, 5)]
            found += [(3, 0), (3, 1), (3 + profile_bits, 0)] if person else car
            found += [(7, 89)]
        latitude, longitude = units(*at)
        fields = [(16, 0x020E), (32, source), (4, 0), (42, its_time(utc)), (31, latitude + 900000000)]
        fields += [(32, longitude + 1800000000), (60, 0), (3 + extension_bit, 1), (4, 1), (8, 1), (8, 0), (4, 4)]
        return packed(fields + [(8, byte) for byte in counted(packed(found))])

    def denm(self, key, utc, cause, version=2, **more):
        ellipse = {"semiMajorConfidence": 9, "semiMinorConfidence": 9, "semiMajorOrientation": 0}
        place = dict(zip(("latitude", "longitude"), units(0, 0), strict=True), positionConfidenceEllipse=ellipse)
        place["altitude"] = {"altitudeValue": 0, "altitudeConfidence": "unavailable"}
        management = {"actionID": {"originatingStationID": key, "sequenceNumber": 1}, "eventPosition": place, **more}
        management |= {"detectionTime": its_time(utc), "referenceTime": its_time(utc), "stationType": 5}
        situation = {"informationQuality": 3, "eventType": {"causeCode": cause[0], "subCauseCode": cause[1]}}
        header = {"protocolVersion": version, "messageID": 1, "stationID": key}
        value = {"header": header, "denm": {"management": management, "situation": situation}}
        return encode("denm" if version == 2 else "denm_1", value)

    def pack(self, kind, value):
        header = {"protocolVersion": 2, "messageID": {"map": 5, "spat": 4}[kind], "stationID": 1}
        return encode(kind + "em", {"header": header, kind: value})

    def wrap(self, data):
        return geonetworking(data)


def _reference(junction, region):
    return {"id": junction} | ({} if region is None else {"region": region})


def mark(utc):
    return int(utc % 3600 * 10)


def udp_packet(data):
    """An Ethernet frame, for capture files."""
    ip = struct.pack(">BBHHHBBH8x", 0x45, 0, 28 + len(data), 0, 0x4000, 64, 17, 0)
    return bytes(12) + b"\x08\x00" + ip + struct.pack(">HHHH", 1, 2, 8 + len(data), 0) + data


def pcap(packets, link=1, order="<", step=0.25):
    records = [
        struct.pack(order + "IIII", 100 + int(n * step), round(n * step % 1 * 1e6), len(p), len(p)) + p
        for n, p in enumerate(packets)
    ]
    return struct.pack(order + "IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link) + b"".join(records)


def pcapng(packets, link=1, order="<"):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)

    blocks = [block(0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1))]
    blocks.append(block(1, struct.pack(order + "HHIHHB", link, 0, 0, 9, 1, 9)))  # in nanoseconds
    for number, packet in enumerate(packets):
        time = divmod(round((100 + number / 4) * 1e9), 2**32)
        blocks.append(block(6, struct.pack(order + "IIIII", 0, *time, len(packet), len(packet)) + packet))
    return b"".join(blocks)


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
