"""Recorded vehicles, played back around the CAV."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import unknown_name
from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Signal
from dpc_ros.sim.road.recording import RecordedTrack, Recording, RecordingOptions
from dpc_ros.sim.road.traffic import Body, start_behind

_DRIFT_STEPS = 3  # to each side, over which a lateral speed is measured


@dataclass
class _Playing:
    body: Body
    track: RecordedTrack
    in_lane: NDArray[np.bool_]
    is_ahead: bool = False  # in the lane, which it entered ahead of the CAV
    is_beside: bool = True


def _end(track: RecordedTrack) -> int:
    return track.first_step + len(track.positions)


def _anchor(recording: Recording, options: RecordingOptions) -> tuple[RecordedTrack, int]:
    """The track that the CAV starts behind or in place of, and the index at which it is first in the lane."""
    if options.behind and options.replace:
        raise InputError("give either a vehicle to start behind or one to replace, not both")
    name = options.behind or options.replace
    named = [track for track in recording.tracks if track.name == name or not name]
    entries = [(t, int(inside.argmax())) for t in named if (inside := t.in_lane(recording.lane_width)).any()]
    if not entries:
        known = sorted({track.name for track in recording.tracks if track.in_lane(recording.lane_width).any()})
        if not known:
            raise InputError(f"{options.path}: vehicles drive beside the centre_line, but none in its lane")
        raise InputError(f"{options.path}: in the lane, {unknown_name('vehicle', name, known)}")
    return min(entries, key=lambda entry: (entry[0].first_step + entry[1], entry[0].positions[entry[1]]))


class RecordedTraffic:
    def __init__(self, recording: Recording, options: RecordingOptions, config: Config) -> None:
        if not options.signal and (options.signal_group or options.stop_point or options.stop_line is not None):
            raise InputError("signal_group, stop_line and stop_point apply to a recorded signal, and none is given")
        anchor, entry = _anchor(recording, options)
        self.first_step = anchor.first_step + entry
        self._lane_width = recording.lane_width
        tracks = [
            track for track in recording.tracks if track.name != options.replace and _end(track) > self.first_step
        ]
        last_step = max(_end(track) for track in [anchor, *tracks] if track.in_lane(self._lane_width).any()) - 1
        self.duration = (last_step - self.first_step) * PERIOD
        self.notes = list(recording.notes)
        if self.first_step:
            self.notes.append(f"The run starts {self.first_step * PERIOD:.1f} s into the recording.")

        body = Body(
            0, anchor.name, float(anchor.positions[entry]), max(float(anchor.speeds[entry]), 0.0), anchor.length
        )
        self.start = (
            Motion(body.position, body.speed, 0.0) if options.replace else start_behind(body, body.speed, config)
        )
        # Behind a named vehicle, those that followed it would be in the CAV's way.
        self._rearmost_start = body.position
        self._waiting = deque(sorted(enumerate(tracks, start=1), key=lambda entry: entry[1].first_step))
        self._playing: list[_Playing] = []
        self._left_out: set[int] = set()
        self._left_out_note = 0
        self.step(0, self.start, ())

    def bodies(self) -> Sequence[Body]:
        return [playing.body for playing in self._playing if playing.is_ahead]

    def neighbours(self) -> Sequence[Body]:
        return [playing.body for playing in self._playing if playing.is_beside]

    def step(self, step: int, cav: Motion, signals: Sequence[Signal]) -> None:
        recorded_step = self.first_step + step
        self._playing = [playing for playing in self._playing if recorded_step < _end(playing.track)]
        while self._waiting and self._waiting[0][1].first_step <= recorded_step:
            number, track = self._waiting.popleft()
            body = Body(number, track.name, 0.0, 0.0, track.length, track.width)
            self._playing.append(_Playing(body, track, track.in_lane(self._lane_width)))
        for playing in self._playing:
            body, index = playing.body, recorded_step - playing.track.first_step
            _move(body, playing.track, index)
            if not playing.in_lane[index]:
                playing.is_ahead, playing.is_beside = False, True
            elif playing.is_beside:
                # A recorded driver cannot see the CAV, and would run into it from behind or from the side.
                clear = body.position - body.length > cav.position if step else body.position >= self._rearmost_start
                playing.is_ahead, playing.is_beside = clear, False
                if not clear:
                    self._leave_out(body)
        self._playing.sort(key=lambda playing: playing.body.position)

    def _leave_out(self, body: Body) -> None:
        if not self._left_out:
            self._left_out_note = len(self.notes)
            self.notes.append("")
        self._left_out.add(body.id)
        self.notes[self._left_out_note] = (
            f"Recorded vehicles left out because they appeared behind or beside the CAV: {len(self._left_out)}."
        )


def _move(body: Body, track: RecordedTrack, index: int) -> None:
    body.position, body.speed = float(track.positions[index]), float(track.speeds[index])
    if track.laterals is not None:
        before, after = max(index - _DRIFT_STEPS, 0), min(index + _DRIFT_STEPS, len(track.laterals) - 1)
        body.lateral = float(track.laterals[index])
        body.lateral_speed = float(track.laterals[after] - track.laterals[before]) / (max(after - before, 1) * PERIOD)
