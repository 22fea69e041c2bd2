"""A search's folder: each counterexample as a scenario with its settings, and the list of them."""

import contextlib
import dataclasses
import json
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.evaluation.runner import store
from dpc_ros.lab.evaluation.search.goals import GOALS
from dpc_ros.lab.evaluation.search.hunt import Counterexample, Hunt
from dpc_ros.results.run import changed_settings

LIST = "search.json"
MOST_PRINTED = 5  # counterexamples of each goal


@contextlib.contextmanager
def claim_folder(folder: Path) -> Iterator[None]:
    """Counterexamples are costly, and people edit them, so an earlier search is never written over."""
    with store.claim_folder(folder, (), ()):
        if any(folder.iterdir()):
            raise InputError(f"{folder}: not empty, so it is kept; remove it, or choose another folder with --out")
        yield


def _keys(value: Any) -> Any:
    """A section as a scenario file has it, without what is at its default."""
    if isinstance(value, tuple):
        return [_keys(each) for each in value]
    if not dataclasses.is_dataclass(value):
        return value
    given = [field.name for field in dataclasses.fields(value) if getattr(value, field.name) != field.default]
    return {name: keys for name in given if (keys := _keys(getattr(value, name))) != {}}


def _write_counterexample(hunt: Hunt, counterexample: Counterexample, name: str, folder: Path) -> dict[str, Any]:
    case = counterexample.candidate.case(hunt.suite, name)
    scenario, settings = folder / f"{name}.yaml", folder / f"{name}.settings.yaml"
    plugins = [word for source in hunt.suite.plugins for word in ("--plugin", source)]
    command = shlex.join(["dpc", "simulate", str(scenario), "--profile", str(settings), *plugins])
    documents = {
        scenario: _keys(case.scenario),
        settings: {"profile": "default", **changed_settings(load_config(), case.config)},
    }
    for file, document in documents.items():
        with replacing(file) as stream:
            yaml.safe_dump(document, stream, sort_keys=False, default_flow_style=None if file is scenario else False)
    return {
        "goal": counterexample.goal,
        "margin": round(counterexample.margin.value, 3),
        "time": counterexample.margin.time,
        "command": command,
    }


def write(hunt: Hunt, folder: Path) -> str:
    """Returns the text to print. Where a goal has no counterexample, its closest run is written."""
    goals, lines = {}, []
    for goal, closest in hunt.closest.items():
        counterexamples = [counterexample for counterexample in hunt.counterexamples if counterexample.goal == goal]
        named = {f"{goal}-{rank}": counterexample for rank, counterexample in enumerate(counterexamples, 1)} or {
            f"{goal}-closest": closest
        }
        entries = [_write_counterexample(hunt, counterexample, name, folder) for name, counterexample in named.items()]
        goals[goal] = {
            "failed_runs": hunt.failed[goal],
            "closest": entries[0],
            "finds": entries if counterexamples else [],
        }
        lines.append(f"{goal}: {hunt.failed[goal]} of {hunt.runs} runs, {len(counterexamples)} counterexamples")
        for entry in entries[:MOST_PRINTED]:
            lines.append(
                f"  margin {entry['margin']:.2f} {GOALS[goal].unit} at {entry['time']:g} s: {entry['command']}"
            )
    facts = {"format": "dpc_ros search", "version": 1, "seed": hunt.suite.seed, "settings": hunt.suite.overrides}
    with replacing(folder / LIST) as stream:
        json.dump({**facts, "guided": hunt.guided, "runs": hunt.runs, "goals": goals}, stream, indent=1)
    return "\n".join([*lines, f"List: {(folder / LIST).resolve()}"])
