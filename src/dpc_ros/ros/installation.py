"""Whether the ROS 2 at hand can run the nodes. It imports none of it, since a wrong one ends the process at import."""

import ctypes
import os
import re
import sys
from pathlib import Path

from dpc_ros.common.errors import PlatformError

OLDEST_RCLPY = 7  # Jazzy's major version
DISTRIBUTIONS = {3: "Humble", 4: "Iron"}  # by rclpy's
SEE = "see docs/guides/installation.md"


def require_usable() -> None:
    sourced = [Path(entry).resolve() for entry in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep) if entry]
    own = Path(sys.prefix).resolve()
    prefixes = [prefix for prefix in (*sourced, own) if (prefix / "share/rclpy/package.xml").is_file()]
    if prefixes:
        _require_recent(prefixes[0])
    if own in prefixes[1:] and prefixes[0] != own:
        cause = f"this dpc has its own ROS 2 from wheels, and the shell has sourced another in {prefixes[0]}"
        raise PlatformError(f"{cause}; use a fresh shell, or build dpc_ros on that one with colcon ({SEE})")
    if middleware := os.environ.get("RMW_IMPLEMENTATION"):
        _require_middleware(middleware, prefixes)


def _require_recent(prefix: Path) -> None:
    text = (prefix / "share/rclpy/package.xml").read_text(encoding="utf-8", errors="replace")
    if (version := re.search(r"<version>\s*((\d+)[\d.]*)", text)) and int(version[2]) < OLDEST_RCLPY:
        name = DISTRIBUTIONS.get(int(version[2]), "of an earlier release")
        cause = f"the nodes need ROS 2 Jazzy or later, and {prefix} holds ROS 2 {name} (rclpy {version[1]})"
        raise PlatformError(f"{cause}; {SEE}")


def _require_middleware(name: str, prefixes: list[Path]) -> None:
    """It is looked for as ROS 2 does, as a library of that name."""
    try:
        ctypes.CDLL(f"lib{name}.so").rmw_get_implementation_identifier  # noqa: B018
    except (OSError, AttributeError):
        markers = (
            file for prefix in prefixes for file in prefix.glob("share/ament_index/resource_index/rmw_typesupport/*")
        )
        installed = " or ".join(sorted({file.name for file in markers} - {"rmw_implementation"}))
        advice = f"unset it, or set it to {installed}" if installed else "unset it, or install that middleware"
        raise PlatformError(f"RMW_IMPLEMENTATION={name!r} is not installed in this ROS 2; {advice}") from None
