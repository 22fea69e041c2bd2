"""The parameters of the V2X bridge."""

from dataclasses import dataclass, field

from dpc_ros.common.schema import number, option
from dpc_ros.onboard.v2x.codec.map_reader import TURNS


@dataclass(frozen=True)
class RadioOptions:
    address: str = option("127.0.0.1", "Local address to listen on")
    port: int = number(47347, "", 1, 65535, "UDP port to listen on")
    senders: str = option("", "Addresses or host names, separated by commas; by default anyone who reaches the port")
    max_rate: int = number(3000, "1/s", 10, 20000, "At most this many datagrams are decoded, the nearest first")
    turn: str = option("straight", "Which signal group applies where a lane has several", TURNS)
    lane: str = option("", "GeoJSON centre line, relative to the vehicle's file; by default the MAP's")
    stamps: str = option(
        "message",
        "Date a message by its own time, or by its arrival, which suits captures and hides the radio's delay",
        ("message", "arrival"),
    )
    clock_offset: float = number(0.0, "s", -1e10, 1e10, "UTC minus the node's clock")
    leap_seconds: int = number(5, "s", 0, 60, "Leap seconds since 2004, which a CAM's time includes")
    lateral_acceleration: float = number(2.0, "m/s2", 0.5, 6, "Sideways acceleration that sets the speed in a bend")
    unknown_length: float = number(5.0, "m", 1, 40, "Length of a vehicle that does not state one")


@dataclass(frozen=True)
class CameraOptions:
    topic: str = option("", "Topic of the lights that a camera sees, if they are to be used")
    type: str = option("colour", "A std_msgs/String, or Autoware's TrafficLightGroupArray", ("colour", "autoware"))
    reach: float = number(120.0, "m", 5, 500, "From a stop line, within which what the camera says is of its light")
    delay: float = number(0.2, "s", 0, 0.6, "Age on arrival of a plain colour, which has no stamp")


@dataclass(frozen=True)
class BridgeOptions(RadioOptions):
    """The node's parameters."""

    lights: CameraOptions = field(default_factory=CameraOptions)
    has_radio: bool = option(True, "Without it there are only the drawn lane and the camera")
