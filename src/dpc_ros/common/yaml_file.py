"""Reads the YAML that users write.

PyYAML parses, and the values are built here: its own loader follows YAML 1.1, where `1e-3` is text, `010` is 8 and
`1:30` is 90, lets a repeated key win silently, and sets no limits.
"""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from dpc_ros.common.errors import InputError
from dpc_ros.common.text_file import quoted, read_document

MAX_MEGABYTES = 1
MAX_DEPTH = 32
MAX_VALUES = 100_000  # with every alias written out

_STANDARD_TAG = "tag:yaml.org,2002:"
_SCALARS: tuple[tuple[str, str, Callable[[str], Any]], ...] = (
    ("null", r"~|null|", lambda text: None),
    ("bool", r"true|false", lambda text: text.lower() == "true"),
    ("int", r"[-+]?\d{1,100}", int),
    ("int", r"0x[0-9a-f]{1,100}|0o[0-7]{1,100}", lambda text: int(text, 0)),
    ("float", r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", float),
    ("float", r"[-+]?\.inf|\.nan", lambda text: float(text.replace(".", ""))),
)
_ADVICE = {
    "'\\t' that cannot start": "a tab, where YAML allows only spaces",
    "escape": "a backslash inside double quotes; put a Windows path in single quotes",
    "mapping values are not allowed": "unexpected ':'; check the indentation, and the space after each colon",
}


def read_yaml(path: Path) -> Any:
    """The file's one document as dicts, lists and scalars, or None if it is empty."""
    text = "".join(map(_with_plain_spaces, read_document(path, MAX_MEGABYTES)))
    return _Builder(path, _events(path, text)).only_document()


def _events(path: Path, text: str) -> Iterator[Any]:
    try:
        parser: Any = yaml.SafeLoader(text)
        while parser.check_event():
            yield parser.get_event()
    except (ValueError, OverflowError):  # PyYAML passes the number after \U to chr() unchecked
        raise InputError(f"{path}: line {parser.line + 1}: {_ADVICE['escape']}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}: {_syntax_fault(error)}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}: line {line}: holds the control character {text[error.position]!r}") from None


def _with_plain_spaces(line: str) -> str:
    """Text pasted from a web page is indented with no-break spaces, which YAML would take as part of the key."""
    indent = len(line) - len(line.lstrip(" \xa0"))
    return (" " * indent + line[indent:].replace(":\xa0", ": ")).rstrip(" \t\xa0\n") + "\n"


def _syntax_fault(error: yaml.MarkedYAMLError) -> str:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    problem = next((advice for sign, advice in _ADVICE.items() if sign in str(error.problem)), error.problem)
    if error.context_mark and error.context_mark.line + 1 != line:
        return f"line {line}: {problem}, {error.context} that starts on line {error.context_mark.line + 1}"
    return f"line {line}: {problem}"


class _Anchored(NamedTuple):
    value: Any
    size: int
    height: int


class _Builder:
    """Works on the parser's events, so that a limit stops the reading as soon as it is passed."""

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._anchors: dict[str, _Anchored] = {}
        self._values = 0
        self._deepest = 0

    def only_document(self) -> Any:
        document = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent) and (value := self._value(next(self._events), 0)) is not None:
                if document is not None:
                    raise self._error(event, "a second document starts here; the file must hold one")
                document = value
        return document

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias {quoted(str(event.anchor))} has no complete anchor before it")
            anchored = self._anchors[event.anchor]
            self._count(event, anchored.size, depth + anchored.height)
            return anchored.value
        values_before, deepest_before, self._deepest = self._values, self._deepest, depth
        self._count(event, 1, depth)
        value = self._scalar(event) if isinstance(event, yaml.ScalarEvent) else self._collection(event, depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._values - values_before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _count(self, event: Any, values: int, depth: int) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if self._values > MAX_VALUES:
            raise self._error(event, f"more than the limit of {MAX_VALUES:,} values, counting each use of an alias")

    def _scalar(self, event: Any) -> Any:
        tag = (event.tag or "").removeprefix(_STANDARD_TAG)
        if tag in ("str", "!") or (event.style and not tag):
            return event.value
        for kind, pattern, convert in _SCALARS:
            if tag in ("", kind) and re.fullmatch(pattern, event.value, re.IGNORECASE | re.ASCII):
                return convert(event.value)
        if tag:
            raise self._error(event, f"{quoted(event.value)} cannot be read with the tag {quoted(tag)}")
        return event.value

    def _collection(self, start: Any, depth: int) -> Any:
        if start.tag not in (None, _STANDARD_TAG + "map", _STANDARD_TAG + "seq"):
            raise self._error(start, f"the tag {quoted(start.tag.removeprefix(_STANDARD_TAG))} is not supported")
        if isinstance(start, yaml.SequenceStartEvent):
            return [self._value(event, depth) for event in self._members()]
        return self._mapping(depth)

    def _mapping(self, depth: int) -> dict[Any, Any]:
        mapping: dict[Any, Any] = {}
        key_events: dict[Any, Any] = {}
        for event in self._members():
            key = self._value(event, depth)
            if isinstance(key, list | dict):
                raise self._error(event, "a key must be a plain name")
            if key in key_events:
                first_line = key_events[key].start_mark.line + 1
                raise self._error(event, f"the key {quoted(str(key))} is already given on line {first_line}")
            key_events[key] = event
            mapping[key] = self._value(next(self._events), depth)
        merged = mapping.pop("<<", [])
        for source in merged if isinstance(merged, list) else [merged]:
            if not isinstance(source, dict):
                raise self._error(key_events["<<"], "'<<' can only merge keys and values")
            for key, value in source.items():
                mapping.setdefault(key, value)
        return mapping

    def _members(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._path}: line {event.start_mark.line + 1}: {cause}")
