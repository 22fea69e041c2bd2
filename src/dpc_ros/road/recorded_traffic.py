"""Recorded vehicles, played back around the CAV."""

from collections import deque
from collections.abc import Sequence

from dpc_ros.core.motion import Motion
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Signal
from dpc_ros.files.errors import InputError
from dpc_ros.files.schema import unknown_name
from dpc_ros.road.traffic import Body, start_behind
from dpc_ros.trajectories.recording import RecordedTrack, Recording, RecordingOptions


def _end(track: RecordedTrack) -> int:
    return track.first_step + len(track.positions)


def _anchor(recording: Recording, options: RecordingOptions) -> RecordedTrack:
    """The track that the CAV starts behind or in place of."""
    if options.behind and options.replace:
        raise InputError("give either a vehicle to start behind or one to replace, not both")
    name = options.behind or options.replace
    candidates = [track for track in recording.tracks if track.name == name or not name]
    if not candidates:
        known = sorted({track.name for track in recording.tracks})
        raise InputError(f"{options.path}: {unknown_name('vehicle', name, known)}")
    return min(candidates, key=lambda track: (track.first_step, track.positions[0]))


class RecordedTraffic:
    def __init__(self, recording: Recording, options: RecordingOptions, config: Config) -> None:
        anchor = _anchor(recording, options)
        self.first_step = anchor.first_step
        tracks = [
            track for track in recording.tracks if track.name != options.replace and _end(track) > self.first_step
        ]
        last_step = max(_end(track) for track in [anchor, *tracks]) - 1
        self.duration = (last_step - self.first_step) * PERIOD
        self.notes = list(recording.notes)
        if self.first_step:
            self.notes.append(f"The run starts {self.first_step * PERIOD:.1f} s into the recording.")

        body = Body(0, anchor.name, float(anchor.positions[0]), max(float(anchor.speeds[0]), 0.0), anchor.length)
        self.start = (
            Motion(body.position, body.speed, 0.0) if options.replace else start_behind(body, body.speed, config)
        )
        # Behind a named vehicle, those that followed it would be in the CAV's way.
        self._rearmost_start = body.position
        self._waiting = deque(sorted(enumerate(tracks, start=1), key=lambda entry: entry[1].first_step))
        self._playing: list[tuple[Body, RecordedTrack]] = []
        self._left_out = 0
        self.step(0, self.start, ())

    def bodies(self) -> Sequence[Body]:
        return [body for body, _ in self._playing]

    def neighbours(self) -> Sequence[Body]:
        return ()

    def step(self, step: int, cav: Motion, signals: Sequence[Signal]) -> None:
        recorded_step = self.first_step + step
        self._playing = [(body, track) for body, track in self._playing if recorded_step < _end(track)]
        while self._waiting and self._waiting[0][1].first_step <= recorded_step:
            number, track = self._waiting.popleft()
            position = track.positions[recorded_step - track.first_step]
            if position - track.length > cav.position if step else position >= self._rearmost_start:
                self._playing.append((Body(number, track.name, 0.0, 0.0, track.length), track))
            else:
                self._leave_out()
        for body, track in self._playing:
            index = recorded_step - track.first_step
            body.position, body.speed = float(track.positions[index]), float(track.speeds[index])
        self._playing.sort(key=lambda entry: entry[0].position)

    def _leave_out(self) -> None:
        if self._left_out:
            self.notes.pop()
        self._left_out += 1
        self.notes.append(
            f"Recorded vehicles left out because they appeared behind or beside the CAV: {self._left_out}."
        )
