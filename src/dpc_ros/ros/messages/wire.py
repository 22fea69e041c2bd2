"""Reads and writes a large message's bytes without rclpy's classes, whose constructors cost more than the control.

The bytes are the same either way. A colcon build may lack rosbags, and then rclpy does the work.
"""

import importlib
import importlib.util
import re
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any

from rclpy.serialization import deserialize_message, serialize_message

BASIC_TYPES = {"boolean": "bool", "double": "float64", "float": "float32", "octet": "byte"}  # rosidl's names, and ours


def _name(message_type: Any) -> str:
    return f"{message_type.__module__.partition('.')[0]}/msg/{message_type.__name__}"


def _definitions(message_type: Any) -> Iterator[tuple[str, str]]:
    """The name and the .msg text of this generated class, and of all that it is made of."""
    lines = []
    for field, kind in message_type.get_fields_and_field_types().items():
        element, bracket, size = re.sub(r"^sequence<(.*)>$", r"\1[]", kind).partition("[")
        lines.append(f"{BASIC_TYPES.get(element, element)}{bracket}{size} {field}")
        package, _, name = element.rpartition("/")
        if package:
            yield from _definitions(getattr(importlib.import_module(f"{package}.msg"), name))
    yield _name(message_type), "\n".join(lines)


def _typestore(message_type: Any) -> Any:
    from rosbags.typesys import get_types_from_msg
    from rosbags.typesys.store import Typestore

    store, texts = Typestore(), dict(_definitions(message_type))
    store.register({name: get_types_from_msg(text, name)[name] for name, text in texts.items()})
    store.get_msgdef(_name(message_type))  # compiles it now, and not in the first cycle
    return store


class Wire:
    """What it decodes has a message's fields, but may be of another class, so only `encode` can send it on."""

    def __init__(self, message_type: Any) -> None:
        self._type, self._name = message_type, _name(message_type)
        self._store = _typestore(message_type) if importlib.util.find_spec("rosbags") else None

    def decode(self, data: bytes) -> Any:
        return self._store.deserialize_cdr(data, self._name) if self._store else deserialize_message(data, self._type)

    def blank(self) -> Any:
        """A message to fill in for `encode`. Its arrays of numbers must be numpy's."""
        empty = self._type()
        if self._store is None:
            return empty
        return SimpleNamespace(**{field: getattr(empty, field) for field in empty.get_fields_and_field_types()})

    def encode(self, message: Any) -> bytes:
        return bytes(self._store.serialize_cdr(message, self._name) if self._store else serialize_message(message))
