"""summary.json: what a run was, with which settings, and how it went."""

import dataclasses
import json
import reprlib
from pathlib import Path
from typing import Any

from dpc_ros.core.profiles import PROFILES, load_config
from dpc_ros.files.atomic import replacing
from dpc_ros.files.errors import InputError
from dpc_ros.results.run import Run
from dpc_ros.results.summary import Summary
from dpc_ros.results.tables import row_counts

SUMMARY = "summary.json"
FORMAT = "dpc_ros run"
VERSION = 1

_KINDS = {str: "text", int: "a whole number", bool: "true or false", list: "a list", dict: "an object"}


def write_summary(run: Run, summary: Summary, file: Path) -> None:
    figures = dataclasses.asdict(summary)
    document = {
        "format": FORMAT,
        "version": VERSION,
        "title": run.title,
        "profile": run.profile,
        "source": run.source,
        "interrupted": run.interrupted,
        "open_loop": run.open_loop,
        "verdict": figures.pop("verdict"),
        "safe": figures.pop("safe"),
        "figures": figures,
        "notes": run.notes,
        "rows": row_counts(run.frames),
        "settings": run.config.as_dict(),
    }
    with replacing(file) as stream:
        stream.write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def read_summary(file: Path) -> tuple[Run, dict[str, Any]]:
    """The run without its frames, and the number of rows that each table must have."""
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


def _parse(document: Any) -> tuple[Run, dict[str, Any]]:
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
    known = load_config(base).as_dict()
    if unknown := sorted(settings.keys() - known.keys()):
        notes.append(f"The run had settings that this version does not know: {', '.join(unknown)}.")
    config = load_config(base, {name: value for name, value in settings.items() if name in known})
    run = Run(entry("title", str), profile, entry("source", str), config, [], notes, entry("interrupted", bool))
    run.open_loop = "open_loop" in document and entry("open_loop", bool)
    return run, entry("rows", dict)
