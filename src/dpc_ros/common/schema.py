"""Declare a setting once, as a dataclass field; check users' values and describe it from that declaration."""

import contextlib
import dataclasses
import difflib
import functools
import numbers
import reprlib
import types
import typing
from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeVar

from dpc_ros.common.errors import InputError

Section = TypeVar("Section")
REQUIRED: Any = dataclasses.MISSING
SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


@dataclasses.dataclass(frozen=True)
class Declaration:
    description: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    extensible: bool = False  # others can add choices, so whoever uses the value checks it

    @property
    def allowed(self) -> str:
        if self.low is not None:
            return f"{self.low:g} to {self.high:g}"
        return ", ".join(self.choices) + ", or a plug-in" * self.extensible


def number(default: Any, unit: str, low: float, high: float, description: str) -> Any:
    return dataclasses.field(default=default, metadata={"declaration": Declaration(description, unit, low, high)})


def option(default: Any, description: str, choices: tuple[str, ...] = (), extensible: bool = False) -> Any:
    """A switch, a text, or a list of sections."""
    declaration = Declaration(description, choices=choices, extensible=extensible)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


def declarations(section: Any, prefix: str = "") -> Iterator[tuple[str, Declaration, Any]]:
    """The dotted name, the declaration and the present value of each setting."""
    for field in dataclasses.fields(section):
        value = getattr(section, field.name)
        if "declaration" in field.metadata:
            yield prefix + field.name, field.metadata["declaration"], value
        else:
            yield from declarations(value, f"{prefix}{field.name}.")


def flatten(values: Any, prefix: str = "") -> dict[str, Any]:
    """Nested and dotted keys mean the same."""
    if not isinstance(values, Mapping):
        raise InputError(f"{prefix.rstrip('.') or 'the top level'} must hold keys and values, not {_show(values)}")
    flat: dict[str, Any] = {}
    for key, value in values.items():
        entries = flatten(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {f"{prefix}{key}": value}
        if repeated := entries.keys() & flat.keys():
            raise InputError(f"{min(repeated)} is given twice")
        flat.update(entries)
    return flat


def unknown_name(kind: str, name: str, known: Collection[str]) -> InputError:
    def likeness(candidate: str) -> float:
        forms = (candidate, candidate.rpartition(".")[2])  # people leave the section out
        return max(difflib.SequenceMatcher(None, name[:100].lower(), form).ratio() for form in forms)

    return InputError(f"unknown {kind} {_show(name)}; did you mean '{max(known, key=likeness)}'?")


def build(section_type: type[Section], values: Any, prefix: str = "") -> Section:
    """A section with the given values over its defaults, each checked against its declaration."""
    flat = flatten(values, prefix)
    known = setting_names(section_type, prefix)
    for name, value in flat.items():
        if name in known:
            continue
        if not any(other.startswith(name + ".") for other in known):
            raise unknown_name("key", name, known)
        if value is not None:  # a heading whose keys are all commented out is fine
            raise InputError(f"{name} must hold keys and values, not {_show(value)}")
    return typing.cast(Section, _assemble(section_type, flat, prefix))


@functools.cache
def _fields(section_type: Any) -> list[tuple["dataclasses.Field[Any]", Any]]:
    hints = typing.get_type_hints(section_type)
    return [(field, hints[field.name]) for field in dataclasses.fields(section_type)]


def declared_fields(section_type: Any, prefix: str = "") -> Iterator[tuple[str, "dataclasses.Field[Any]", Any]]:
    """The dotted name, the field and the type of each setting."""
    for field, kind in _fields(section_type):
        if "declaration" in field.metadata:
            yield prefix + field.name, field, kind
        else:
            yield from declared_fields(kind, f"{prefix}{field.name}.")


def setting_names(section_type: Any, prefix: str = "") -> list[str]:
    return [name for name, _, _ in declared_fields(section_type, prefix)]


def parse_value(text: str) -> bool | int | float | str:
    """A value as typed on a command line."""
    text = text.strip()
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return SWITCHES.get(text.lower(), text)


def _assemble(section_type: Any, flat: Mapping[str, Any], prefix: str) -> Any:
    arguments = {}
    for field, kind in _fields(section_type):
        name = prefix + field.name
        if "declaration" not in field.metadata:
            arguments[field.name] = _assemble(kind, flat, name + ".")
        elif name in flat:
            arguments[field.name] = _checked(name, flat[name], kind, field.metadata["declaration"])
        elif field.default is REQUIRED:
            raise InputError(f"{name} is missing")
    return section_type(**arguments)


def _checked(name: str, value: Any, kind: Any, declaration: Declaration) -> Any:
    if isinstance(kind, types.UnionType):
        if value is None:
            return None
        kind = typing.get_args(kind)[0]
    if typing.get_origin(kind) is tuple:
        if not isinstance(value, list | tuple):
            raise InputError(f"{name} must be a list, not {_show(value)}")
        return tuple(build(typing.get_args(kind)[0], item, f"{name}[{index}].") for index, item in enumerate(value))
    if kind in (int, float):
        return _checked_number(name, value, kind, declaration)
    if kind is str and type(value) is int:  # an id or a lane
        value = str(value)
    elif kind is bool and isinstance(value, str):
        value = SWITCHES.get(value.strip().lower(), value)
    elif declaration.choices and isinstance(value, str):
        value = value.strip().lower()
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {'true or false' if kind is bool else 'text'}, not {_show(value)}")
    if declaration.choices and value not in declaration.choices and not declaration.extensible:
        raise InputError(f"{name} must be one of {declaration.allowed}, not {_show(value)}")
    return value


def _checked_number(name: str, value: Any, kind: Any, declaration: Declaration) -> Any:
    if isinstance(value, str):
        value = parse_value(value)
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and declaration.low <= value <= declaration.high and (kind is float or value == int(value))):
        wanted = f"{'a whole' if kind is int else 'a'} number from {declaration.allowed} {declaration.unit}"
        raise InputError(f"{name} must be {wanted.rstrip()}, not {_show(value)}")
    return kind(value)


def _show(value: Any) -> str:
    short = reprlib.Repr()
    short.maxstring, short.maxlevel = 80, 2
    return short.repr(value)
