"""summary.json: what a run was, with which settings, and how it went."""

import dataclasses
import itertools
import json
import math
import reprlib
from pathlib import Path
from typing import Any, NamedTuple

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import PROFILES, stored_config
from dpc_ros.core.settings import Config
from dpc_ros.core.types import Zone
from dpc_ros.results.incidents import gravest
from dpc_ros.results.run import Collision, Run, changed_settings, settings_spans, zone_spans
from dpc_ros.results.summary import Summary

SUMMARY = "summary.json"
FORMAT = "dpc_ros run"
VERSION = 1
MOST_INCIDENTS = 1000

_KINDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}


class Stored(NamedTuple):
    """The run without its frames, the rows that each table must have, and what holds from which step on."""

    run: Run
    rows: dict[str, Any]
    settings: dict[int, Config]
    zones: dict[int, tuple[Zone, ...]]


def write_summary(run: Run, summary: Summary, rows: dict[str, int], file: Path) -> None:
    figures = {name: value for name, value in vars(summary).items() if name != "incidents"}
    incidents = [
        {"time": run.frames[incident.step].time, "kind": incident.kind.value, "text": incident.label}
        for incident in gravest(summary.incidents, MOST_INCIDENTS)
    ]
    document = {
        "format": FORMAT,
        "version": VERSION,
        "title": run.title,
        "profile": run.profile,
        "source": run.source,
        "interrupted": run.interrupted,
        "open_loop": run.open_loop,
        "measured": run.measured,
        "verdict": figures.pop("verdict"),
        "safe": figures.pop("safe"),
        "figures": figures,
        "incidents": incidents,
        "notes": run.notes,
        "collisions": [collision._asdict() for collision in run.collisions],
        "rows": rows,
        "settings": run.config.as_dict(),
        "changes": [
            {"step": step, "settings": changed_settings(before, after)}
            for (_, before), (step, after) in itertools.pairwise(settings_spans(run))
        ],
        "zones": [{"step": step, "zones": list(map(_zone_entry, zones))} for step, zones in zone_spans(run.frames)],
    }
    with replacing(file) as stream:
        stream.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def read_summary(file: Path) -> Stored:
    try:
        return _parse(json.loads(file.read_bytes()))
    except OSError as error:
        cause = f"cannot be read: {error.strerror}"
    except json.JSONDecodeError as error:
        cause = f"line {error.lineno}: not JSON: {error.msg}"
    except UnicodeError:
        cause = "not UTF-8 text; save it as UTF-8"
    except RecursionError:
        cause = "nested too deeply"
    except ValueError as error:
        cause = str(error)
    raise InputError(f"{file}: {cause}")


def _parse(document: Any) -> Stored:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"not a run's summary, whose format is '{FORMAT}'")

    def entry(key: str, kind: type) -> Any:
        if key not in document:
            raise InputError(f"{key} is missing")
        if type(document[key]) is not kind:
            raise InputError(f"{key} must be {_KINDS[kind]}, not {reprlib.repr(document[key])}")
        return document[key]

    if (version := entry("version", int)) != VERSION:
        advice = "; it needs a newer dpc_ros" if version > VERSION else ""
        raise InputError(f"the format is version {version}, and this program reads version {VERSION}{advice}")
    profile, settings, notes = entry("profile", str), entry("settings", dict), entry("notes", list)
    if not all(isinstance(note, str) for note in notes):
        raise InputError("each of the notes must be text")
    base = profile if profile in PROFILES else "default"  # never a path: the folder holds all that it needs
    known = stored_config(base, {}).as_dict()
    if unknown := sorted(settings.keys() - known.keys()):
        notes.append(f"The run had settings that this version does not know: {', '.join(unknown)}.")
    config = stored_config(base, {name: value for name, value in settings.items() if name in known})
    run = Run(entry("title", str), profile, entry("source", str), config, [], notes, entry("interrupted", bool))
    run.open_loop = "open_loop" in document and entry("open_loop", bool)
    run.measured = entry("measured", bool) if "measured" in document else run.source.endswith("a real vehicle")
    run.collisions = [_collision(raw) for raw in entry("collisions", list)] if "collisions" in document else []
    stored = Stored(run, entry("rows", dict), {}, {})
    for step, changed in _spans(document, "changes", "settings", dict):
        changed = {name: value for name, value in changed.items() if name in known}
        stored.settings[step] = config = stored_config(base, config.as_dict() | changed)
    for step, zones in _spans(document, "zones", "zones", list):
        stored.zones[step] = tuple(map(_zone, zones))
    return stored


def _spans(document: dict[str, Any], key: str, content: str, kind: type) -> list[tuple[int, Any]]:
    spans = document.get(key, [])
    if not isinstance(spans, list) or not all(
        isinstance(span, dict) and type(span.get("step")) is int and type(span.get(content)) is kind for span in spans
    ):
        raise InputError(f"{key} must be a list of objects, each with a step and its {content}")
    return [(span["step"], span[content]) for span in spans]


def _zone_entry(zone: Zone) -> dict[str, float | None]:
    """A zone may have no end, which JSON has no number for."""
    return {name: None if value in (math.inf, -math.inf) else value for name, value in dataclasses.asdict(zone).items()}


def _zone(entry: Any) -> Zone:
    def number(key: str, absent: Any) -> Any:
        value: Any = entry.get(key) if isinstance(entry, dict) else ""
        if value is not None and not (type(value) in (int, float) and abs(value) < 1e300):
            raise InputError(f"a zone's {key} must be a number, in {reprlib.repr(entry)}")
        return absent if value is None else value

    start, end = number("start", -math.inf), number("end", math.inf)
    return Zone(start, end, number("speed_limit", None), entry.get("keep_clear") is True)


def _collision(raw: Any) -> Collision:
    if not isinstance(raw, dict) or {key: type(value) for key, value in raw.items()} != Collision.__annotations__:
        raise InputError(f"each of the collisions needs {', '.join(Collision._fields)}, not {reprlib.repr(raw)}")
    return Collision(**raw)
