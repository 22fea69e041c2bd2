"""DDS without shared memory, where a writer can wait on a lock that a suspended subscriber holds.

Under LOCALHOST the nodes use 127.0.0.1, or with static peers every interface. Under SUBNET they also use multicast.
A user's own profile, FASTDDS_BUILTIN_TRANSPORTS or another middleware is left as it is, with a warning if it is a risk.
"""

import atexit
import filecmp
import os
import re
import socket
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from dpc_ros.common.shipped import config_file
from dpc_ros.ros.dds import cyclone

RANGE, PEERS, SERVER = "ROS_AUTOMATIC_DISCOVERY_RANGE", "ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"
LOCALHOST_ONLY, BUILTIN = "ROS_LOCALHOST_ONLY", "FASTDDS_BUILTIN_TRANSPORTS"
LOOPBACK = "loopback.xml"
PROFILE_VARIABLES = ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE")
PROFILES_IN_FOLDER = ("DEFAULT_FASTDDS_PROFILES.xml", "DEFAULT_FASTRTPS_PROFILES.xml")
# A sourced ROS 2 sets the range to SUBNET by itself, so that variable alone is no sign of the user's wish.
ON_THIS_MACHINE = {RANGE: "LOCALHOST", PEERS: "", SERVER: "", LOCALHOST_ONLY: "", cyclone.URI: cyclone.ON_LOOPBACK}
RISK = "so a suspended subscriber may stall the commands (see docs/guides/running.md)"

_written_files: list[Path] = []


def configure() -> str:
    """Call before `rclpy.init`. It keeps the reach that the ROS_* variables give, and returns a warning or nothing."""
    environment = os.environ
    middleware = environment.get("RMW_IMPLEMENTATION") or _default_middleware()
    if "cyclonedds" in middleware:
        for peer in _peers(environment):
            _resolved(peer)
        environment[cyclone.URI] = cyclone.configuration(environment.get(cyclone.URI, ""))
        return ""
    if "fastrtps" not in middleware:
        return f"{middleware} is used as it is set up, and was not tried with suspended subscribers"
    peers = [_resolved(peer) for peer in _peers(environment)]
    if (own := _own_profile(environment)) and not (_is_localhost(environment) and _is_ours(own)):
        return _risk_of(own, environment)
    if (builtin := environment.get(BUILTIN)) and not _is_localhost(environment):
        return "" if builtin.upper().startswith("UDP") else f"{BUILTIN}={builtin} may use shared memory, {RISK}"
    file = config_file(LOOPBACK)
    if reaches_network(environment):
        # SYSTEM_DEFAULT ignores the static peers, so they go into the profile.
        profile = _without("interfaceWhiteList", file.read_text(encoding="utf-8"))
        file = _written(_with_peers(peers, profile) if _is_localhost(environment) else _without("builtin", profile))
    if _is_localhost(environment):
        environment.update({RANGE: "SYSTEM_DEFAULT", PEERS: "", LOCALHOST_ONLY: ""})
    environment.update(dict.fromkeys(_profile_variables(environment), str(file)))
    return ""


def reaches_network(environment: Mapping[str, str]) -> bool:
    if environment.get(RANGE) == "OFF":
        return False
    return not _is_localhost(environment) or bool(_peers(environment) or environment.get(SERVER))


def _default_middleware() -> str:
    """Fast DDS, unless the installation lacks it."""
    from rclpy.utilities import get_rmw_implementation_identifier  # the launchers load no middleware

    return str(get_rmw_implementation_identifier())


def _is_localhost(environment: Mapping[str, str]) -> bool:
    """ROS 2 takes a range that it does not know for LOCALHOST."""
    wider = (environment.get(RANGE) or "SUBNET") in ("SUBNET", "SYSTEM_DEFAULT", "OFF")
    return not wider or environment.get(LOCALHOST_ONLY) == "1"


def _profile_variables(environment: Mapping[str, str]) -> Sequence[str]:
    """Fast DDS 2 reads only the older name, and Fast DDS 3 complains of it."""
    prefixes = [sys.prefix, *filter(None, environment.get("AMENT_PREFIX_PATH", "").split(os.pathsep))]
    is_third = any(any(Path(prefix).glob("lib/libfastdds.so*")) for prefix in prefixes)
    return PROFILE_VARIABLES[:1] if is_third else PROFILE_VARIABLES


@atexit.register
def remove_written() -> None:
    for file in _written_files:
        file.unlink(missing_ok=True)


def _written(profile: str) -> Path:
    with tempfile.NamedTemporaryFile("w", prefix="dpc_ros_", suffix=".xml", delete=False) as file:
        file.write(profile)
    _written_files.append(Path(file.name))
    return Path(file.name)


def _peers(environment: Mapping[str, str]) -> list[str]:
    listed = "" if environment.get(LOCALHOST_ONLY) == "1" else environment.get(PEERS, "")
    return [peer.strip() for peer in listed.split(";") if peer.strip()]


def _resolved(peer: str) -> str:
    """A name cannot be looked up before the network is there, and DDS would refuse to start."""
    told = False
    while True:
        try:
            return socket.gethostbyname(peer)
        except (OSError, UnicodeError) as error:
            if not told:
                print(f"waiting for the address of {peer}, from {PEERS}: {error}", file=sys.stderr)
            told = True
            time.sleep(1.0)


def _own_profile(environment: Mapping[str, str]) -> str:
    named = (environment.get(name, "") for name in PROFILE_VARIABLES)
    return next(filter(None, named), "") or next((name for name in PROFILES_IN_FOLDER if Path(name).exists()), "")


def _is_ours(profile: str) -> bool:
    """As when a user has exported it for other tools."""
    return Path(profile).is_file() and filecmp.cmp(profile, config_file(LOOPBACK), shallow=False)


def _risk_of(profile: str, environment: Mapping[str, str]) -> str:
    if _is_localhost(environment):
        return f"{profile} is used, but discovery on LOCALHOST adds shared memory to it, {RISK}"
    try:
        text = re.sub(r"(?s)<!--.*?-->|\s", "", Path(profile).read_text(errors="replace"))
    except OSError as error:
        return f"{profile} cannot be read ({error.strerror}) and DDS falls back on shared memory, {RISK}"
    only_udp = re.search("<useBuiltinTransports>false<|<builtinTransports[^>]*>UDP", text)
    if (only_udp or environment.get(BUILTIN, "").startswith("UDP")) and "<type>SHM<" not in text:
        return ""
    return f"{profile} leaves shared memory on, {RISK}"


def _without(element: str, profile: str) -> str:
    return re.sub(f"(?s)<{element}>.*</{element}>", "", profile)


def _with_peers(addresses: Sequence[str], profile: str) -> str:
    locators = "".join(f"<locator><udpv4><address>{address}</address></udpv4></locator>" for address in addresses)
    return profile.replace("</initialPeersList>", locators + "</initialPeersList>")
