"""One datagram or frame to one message.

CAM and DENM are read in versions 1 and 2. PSM, VAM and the earlier CPM of TR 103 562 are not read.
"""

import functools
from collections.abc import Callable
from typing import Any

from dpc_ros.onboard.v2x.codec import asn1
from dpc_ros.onboard.v2x.codec.bsm import read_bsm
from dpc_ros.onboard.v2x.codec.cpm import read_cpm
from dpc_ros.onboard.v2x.codec.map_reader import read_map
from dpc_ros.onboard.v2x.codec.messages import (
    Awareness,
    GroupState,
    Hazard,
    JunctionState,
    Map,
    Message,
    Spat,
    Undecodable,
    coordinates,
    ellipse_error,
    scaled,
)
from dpc_ros.onboard.v2x.codec.sdsm import read_sdsm
from dpc_ros.onboard.v2x.codec.wrapping import unwrap

LARGEST = 8192  # bytes; the radio's own frames hold about 2,300
STATES = (
    "unavailable",
    "dark",
    "stop-Then-Proceed",
    "stop-And-Remain",
    "pre-Movement",
    "permissive-Movement-Allowed",
    "protected-Movement-Allowed",
    "permissive-clearance",
    "protected-clearance",
    "caution-Conflicting-Traffic",
)
NO_MINUTE = 527040
ON_FOOT_OR_BICYCLE = (1, 2)  # station types
OUT_OF_SERVICE = (9, 13)  # the status bits "off" and "no valid SPaT"; working signals set "failure flash"
EMERGENCY_BRAKING = ((99, 1), (99, 5))  # a dangerous situation: the emergency brake light, or automatic braking
OWN_READERS: dict[str, Callable[[bytes], Message]] = {"bsm": read_bsm, "sdsm": read_sdsm, "cpm": read_cpm}


def decode(data: bytes, check_signature: bool = True) -> Message:
    """Raises Undecodable, and nothing else, whatever the bytes."""
    if len(data) > LARGEST:
        raise Undecodable("oversized", f"more than {LARGEST} bytes")
    kind, body = unwrap(data, check_signature)
    if kind in OWN_READERS:
        return OWN_READERS[kind](body)
    if kind == "denm":
        return _denm(asn1.read("denm_1" if body[0] == 1 else "denm", body)["denm"])
    if kind == "cam":
        return _cam(asn1.read("cam_1" if body[0] == 1 else "cam", body))
    if kind in ("map", "mapem"):
        return _map(kind, body)
    value = asn1.read(kind, body)
    spat = value["spat"] if kind == "spatem" else value
    return Spat(kind, tuple(_junction_state(entry, spat.get("timeStamp")) for entry in spat["intersections"]))


@functools.lru_cache(maxsize=32)  # a map takes milliseconds, and the same one comes every second
def _map(kind: str, body: bytes) -> Map:
    value = asn1.read(kind, body)
    return read_map(kind, value["map"] if kind == "mapem" else value)


def _cam(value: Any) -> Awareness:
    parameters = value["cam"]["camParameters"]
    position = parameters["basicContainer"]["referencePosition"]
    place = coordinates(position["latitude"], position["longitude"])
    basics = "cam", value["header"]["stationID"], value["cam"]["generationDeltaTime"] / 1000, *place
    form, motion = parameters["highFrequencyContainer"]
    if form != "basicVehicleContainerHighFrequency":
        return Awareness(*basics, roadside=form == "rsuContainerHighFrequency")
    return Awareness(
        *basics,
        speed=scaled(motion["speed"]["speedValue"], 100, 16383),
        heading=scaled(motion["heading"]["headingValue"], 10, 3601),
        acceleration=scaled(motion["longitudinalAcceleration"]["longitudinalAccelerationValue"], 10, 161),
        length=scaled(motion["vehicleLength"]["vehicleLengthValue"], 10, 1023),
        width=scaled(motion["vehicleWidth"], 10, 62),
        reversing=motion["driveDirection"] == "backward",
        position_error=ellipse_error("etsi", position["positionConfidenceEllipse"]["semiMajorConfidence"]),
        vulnerable=parameters["basicContainer"]["stationType"] in ON_FOOT_OR_BICYCLE,
    )


def _denm(value: Any) -> Hazard:
    management, event = value["management"], value.get("situation", {}).get("eventType", {})
    cause = event.get("causeCode"), event.get("subCauseCode")
    braking = cause in EMERGENCY_BRAKING and "termination" not in management
    time = management["referenceTime"] % 65536 / 1000
    return Hazard("denm", management["actionID"]["originatingStationID"], time, *cause, braking)


def _junction_state(entry: Any, message_minute: int | None) -> JunctionState:
    minute = next((m for m in (entry.get("moy"), message_minute) if m is not None and m < NO_MINUTE), None)
    second = scaled(entry.get("timeStamp"), 1000, 61000)
    groups = tuple(_group_state(movement) for movement in entry["states"])
    status, width = entry["status"]
    working = not any(status << bit + 1 >> width & 1 for bit in OUT_OF_SERVICE)
    name = entry["id"].get("region"), entry["id"]["id"]
    return JunctionState(*name, entry["revision"], minute, second, groups, working)


def _group_state(movement: Any) -> GroupState:
    present = movement["state-time-speed"][0]  # the others lie in the future
    timing = present.get("timing", {})
    ends = (scaled(timing.get(name), 10, 36000) for name in ("minEndTime", "likelyTime", "maxEndTime"))
    return GroupState(movement["signalGroup"], STATES.index(present["eventState"]), *ends)
