"""The definitions of the installed messages, and how a bag's differ from them."""

import functools
import importlib
import itertools
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rosbags.interfaces import Nodetype
from rosbags.typesys import get_types_from_idl, get_types_from_msg
from rosbags.typesys.store import Typestore

from dpc_ros.common.errors import PlatformError

RULE = "=" * 80 + "\n"  # between the parts of a definition
VERSION = 3
# Fields are only ever added at a message's end, and zero means "not given" in each. So a version is its last fields.
LAST_FIELDS: dict[int, dict[str, str]] = {
    3: {},
    2: {
        "Command": "mode",
        "Detection": "speed",
        "Detections": "objects",
        "DriverEstimate": "rho",
        "EgoState": "overruled",
        "Estimates": "leader_speeds",
        "PastCommand": "acceleration",
        "Plan": "speeds",
        "Platoon": "zones",
        "Response": "brakes_poorly",
        "SignalState": "max_remaining",
        "Track": "foreseen",
        "VehicleReport": "position_error",
        "VehicleReports": "vehicles",
        "Zone": "keep_clear",
        "Zones": "zones",
    },
    1: {
        "Command": "mode",
        "DriverEstimate": "rho",
        "EgoState": "manual",
        "Estimates": "leader_speeds",
        "Plan": "speeds",
        "Platoon": "commands",
        "SignalState": "max_remaining",
        "Track": "report",
        "VehicleReport": "in_lane",
    },
}


def message_class(type_name: str) -> Any:
    package, _, name = type_name.rpartition("/")
    return getattr(importlib.import_module(package.replace("/", ".")), name)


def installed(type_name: str, suffix: str) -> Path:
    # The wheels have no ament index, and install under the environment's prefix.
    for prefix in [*filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)), sys.prefix]:
        if (file := Path(prefix, "share", f"{type_name}.{suffix}")).is_file():
            return file
    raise PlatformError(f"the definition of {type_name} is not installed; source the workspace that holds it")


def _source(type_name: str) -> str:
    return installed(type_name, "msg").read_text(encoding="utf-8").rstrip() + "\n"


@functools.cache
def _own_fields(type_name: str, version: int) -> Any:
    constants, fields = get_types_from_msg(_source(type_name), type_name)[type_name]
    last = LAST_FIELDS[version].get(type_name.removeprefix("dpc_ros/msg/"))
    return constants, fields[: [name for name, _ in fields].index(last) + 1] if last else fields


def _parts(type_name: str, version: int) -> Iterator[str]:
    """The type, and all that it is made of."""
    yield type_name
    for _, (kind, detail) in _own_fields(type_name, version)[1]:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            kind, detail = detail[0]
        if kind == Nodetype.NAME:
            yield from _parts(detail, version)


def definition(type_name: str) -> str:
    """As rosbag2 stores it. The comments stay, since they give the units."""
    _, *nested = dict.fromkeys(_parts(type_name, VERSION))
    return RULE.join([_source(type_name), *(f"MSG: {name.replace('/msg/', '/')}\n{_source(name)}" for name in nested)])


@functools.cache
def typestore(type_name: str, version: int = VERSION) -> Typestore:
    store = Typestore()
    store.register({name: _own_fields(name, version) for name in _parts(type_name, version)})
    return store


def type_hash(type_name: str, version: int = VERSION) -> str:
    return typestore(type_name, version).hash_rihs01(type_name)


def difference(type_name: str, their_definition: str, their_hash: str, version: int = VERSION) -> str:
    """The first way in which a bag's layout differs from ours; empty if none is known."""
    if not their_definition.strip():
        differs = their_hash.startswith("RIHS01_") and their_hash != type_hash(type_name, version)
        return "its type hash is another" if differs else ""
    try:
        theirs = parse(type_name, their_definition)
    except Exception:  # the parsers raise many kinds
        return "its definition cannot be read"
    for name in dict.fromkeys(_parts(type_name, version)):
        if name not in theirs:
            return f"its definition lacks {name}"
        pairs = itertools.zip_longest(map(_spelt, theirs[name][1]), map(_spelt, _own_fields(name, version)[1]))
        for number, (their, our) in enumerate(pairs, start=1):
            if their != our:
                return f"field {number} of {name} is {their or 'absent'} in the bag, and {our or 'absent'} here"
    return ""


def parse(type_name: str, text: str) -> dict[str, Any]:
    if not text.startswith(RULE + "IDL: "):
        return get_types_from_msg(text, type_name)
    files = re.split(RULE + r"IDL: .*\n", re.sub(r"(?m)^#include.*$", "", text))[1:]
    return {name: fields for file in files for name, fields in get_types_from_idl(file).items()}


def _spelt(field: Any) -> str:
    def kind_of(kind: Nodetype, detail: Any) -> str:
        if kind in (Nodetype.ARRAY, Nodetype.SEQUENCE):
            return f"{kind_of(*detail[0])}[{detail[1] if kind == Nodetype.ARRAY else ''}]"
        return str(detail if kind == Nodetype.NAME else detail[0])

    return f"'{kind_of(*field[1])} {field[0]}'"
