"""A folder of recordings, filtered once, with the moments at which predictions are scored."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import unknown_name
from dpc_ros.core.aggregator.tracker.filter import FilteredState, RawState
from dpc_ros.core.track import Track
from dpc_ros.core.types import PERIOD, Signal, Vehicle
from dpc_ros.results.columns import Floats
from dpc_ros.sim.recordings.signals import load_signal
from dpc_ros.sim.recordings.vehicles import load_recording
from dpc_ros.sim.road.light import RecordedLight
from dpc_ros.sim.road.recording import RecordedTrack, Recording, RecordingOptions

LEADS = (10, 30, 50)  # steps ahead
STRIDE, SIGNAL_STRIDE = 20, 5  # steps between scored moments; tracks at signals are short
SIGNAL_SUFFIX = ".signal.csv"
NOT_HUMAN = "av"  # the start of an id


class Step(NamedTuple):
    """The vehicles are in order from the front, and `scored` holds places in that order."""

    time: float
    signal: Signal | None
    filtered: list[Track]
    raw: list[Track]
    scored: list[int]


@dataclass
class Clip:
    options: RecordingOptions
    recording: Recording
    steps: list[Step]


@dataclass
class Source:
    """`truth` and `drivers` have a row for each scored place of each step of each clip."""

    name: str
    hold_back: float
    clips: list[Clip]
    truth: Floats  # the position after each lead, or NaN where the track has ended
    drivers: list[tuple[int, str]]  # the clip and the id

    @property
    def at_signal(self) -> bool:
        return any(clip.options.signal for clip in self.clips)


def is_human(track: RecordedTrack) -> bool:
    return not track.name.startswith(NOT_HUMAN)


def _files(folder: Path) -> list[Path]:
    files = [file for file in sorted(folder.iterdir()) if file.suffix.lower() == ".csv" and file.name[0] != "."]
    vehicles = [file for file in files if not file.name.endswith(SIGNAL_SUFFIX)]
    if orphans := set(files) - {*vehicles, *(file.with_suffix(SIGNAL_SUFFIX) for file in vehicles)}:
        raise InputError(f"{min(orphans)}: is a signal, but no recording beside it has its name")
    return vehicles


def find_sources(folder: Path) -> dict[str, list[Path]]:
    """Each folder inside is a source, and so is the folder itself if it has recordings."""
    try:
        inside = [each for each in sorted(folder.iterdir()) if each.is_dir() and each.name[0] != "."]
        found = {".": _files(folder)} | {each.name: _files(each) for each in inside}
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read as a folder: {error.strerror}") from None
    if (own_name := folder.resolve().name) not in found:
        found[own_name] = found.pop(".")
    if not any(found.values()):
        raise InputError(f"{folder}: has no .csv recording, nor has a folder in it")
    return {name: files for name, files in found.items() if files}


def load_sources(folder: Path, hold_back: Mapping[str, float]) -> list[Source]:
    found = find_sources(folder)
    for name in hold_back.keys() - found.keys():
        raise unknown_name("source", name, list(found))
    return [_load_source(name, files, hold_back.get(name, 0.0)) for name, files in found.items()]


def _load_source(name: str, files: list[Path], hold_back: float) -> Source:
    clips: list[Clip] = []
    truth, drivers = [], []
    for file in files:
        signal = file.with_suffix(SIGNAL_SUFFIX)
        options = RecordingOptions(path=str(file), signal=str(signal) if signal.exists() else "")
        recording = load_recording(options)
        steps = _steps(recording, options, round(hold_back / PERIOD))
        for step in steps:
            for place in step.scored:
                track = recording.tracks[step.filtered[place].id]
                later = [round(step.time / PERIOD) - track.first_step + lead for lead in LEADS]
                truth.append([track.positions[index] if index < len(track.positions) else math.nan for index in later])
                drivers.append((len(clips), track.name))
        clips.append(Clip(options, recording, steps))
    if not truth or np.isnan(truth).all(axis=0).any():
        raise InputError(f"{files[0].parent}: no human's track is long enough to score {LEADS[-1] * PERIOD:g} s ahead")
    return Source(name, hold_back, clips, np.array(truth), drivers)


def _steps(recording: Recording, options: RecordingOptions, delay: int) -> list[Step]:
    """Each report arrives `delay` steps late, so that one smoothed over that much of its future gives none away."""
    light = RecordedLight(load_signal(options, recording.start_time, recording), 0.0) if options.signal else None
    stride = SIGNAL_STRIDE if light else STRIDE
    heard: dict[int, list[tuple[Track, Track, bool]]] = {}
    for number, track in enumerate(recording.tracks):
        positions, speeds, human = track.positions.tolist(), track.speeds.tolist(), is_human(track)
        filtered: FilteredState | None = None
        for index in np.flatnonzero(track.in_lane(recording.lane_width)[: max(len(positions) - delay, 0)]).tolist():
            sent = track.first_step + index
            report = Vehicle(number, sent * PERIOD, positions[index], max(speeds[index], 0.0), track.length)
            if filtered is None:
                filtered = FilteredState(report)
            else:
                filtered.update(report)
            now, age = (sent + delay) * PERIOD, delay * PERIOD
            smooth, raw = (Track(number, *state.at(now), age, False, report) for state in (filtered, RawState(report)))
            scored = human and sent % stride == 0 and index + delay + LEADS[0] < len(positions)
            heard.setdefault(sent + delay, []).append((smooth, raw, scored))
    steps = []
    for step, entries in sorted(heard.items()):
        entries.sort(key=lambda entry: -entry[0].report.position)
        places = [place for place, entry in enumerate(entries) if entry[2]]
        signal = light.at(step * PERIOD) if light else None
        steps.append(Step(step * PERIOD, signal, [each[0] for each in entries], [each[1] for each in entries], places))
    return steps
