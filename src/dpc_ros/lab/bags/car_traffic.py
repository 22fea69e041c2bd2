"""What surrounds a car in the replay of its own bag: an empty road, a drawn lane, a V2X capture, or a scenario."""

import datetime
from collections import Counter, deque
from pathlib import Path
from typing import Any

from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core.types import PERIOD, Detections, Ego
from dpc_ros.onboard.v2x.bridge import Bridge, Outputs
from dpc_ros.onboard.v2x.camera import PROBLEMS, Camera
from dpc_ros.onboard.v2x.codec.captures import read_frames
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.sim.road.measured_cav import MeasuredCav
from dpc_ros.sim.road.road import Road

LEAD_IN = 60.0  # s of a capture before the bag that are read, for the MAPs in them


class EmptyRoad:
    """Asked for its `outputs` once a period. `start` is the car's first position on the lane."""

    start = 0.0
    finished = False
    sensor_frame: Detections | None = None  # of a simulated sensor, at the last `outputs`

    def add(self, ego: Ego, pose: GeoPose | None, stamp: float) -> None:
        """The car's newest state, and its pose at `stamp` if it has just told one."""

    def see(self, message: Any, now: float) -> None:
        """The lights that the car's camera saw."""

    def outputs(self, now: float) -> Outputs:
        return Outputs([], [], None)

    def notes(self) -> list[str]:
        """Raises InputError if nothing came of the traffic."""
        return ["There is no radio traffic and no light; --capture or --scenario gives some."]


class ScenarioRoad(EmptyRoad):
    """Laid out ahead of the car's first position, as around a live vehicle."""

    def __init__(self, road: Road) -> None:
        self._road, self.start = road, road.traffic.start.position
        self._cav: MeasuredCav | None = None
        self._ego: Ego | None = None

    def add(self, ego: Ego, pose: GeoPose | None, stamp: float) -> None:
        self._ego = ego

    def outputs(self, now: float) -> Outputs:
        road = self._road
        if self._ego is None:
            return Outputs(None, [], None)
        if self._cav is None:
            road.begin(now)
            road.cav = self._cav = MeasuredCav(road, self._ego)
        self._cav.measured = self._ego  # the odometer never restarts here, so both have one coordinate
        while not road.finished and road.now < now - PERIOD / 2:
            road.step()
        self.finished = road.finished
        seen = road.observe()
        self.sensor_frame = seen.detections
        return Outputs(seen.vehicles, seen.signals, None if seen.zones is None else list(seen.zones))

    def notes(self) -> list[str]:
        ended = [f"The scenario ends after {self._road.duration:g} s, and the replay with it."] if self.finished else []
        unseen = f"The traffic is the scenario {self._road.scenario.title!r}, which the driver never saw."
        return [unseen, *ended, *self._road.traffic.notes]


class DrawnRoad(EmptyRoad):
    """The drawn lane, with the lights that the car's camera saw."""

    def __init__(self, options: RadioOptions, camera: Camera | None, has_radio: bool = False) -> None:
        self._bridge, self._camera = Bridge(options, camera, has_radio), camera
        self._lacking: Counter[str] = Counter()

    def add(self, ego: Ego, pose: GeoPose | None, stamp: float) -> None:
        if pose:
            self._bridge.place(pose, stamp, ego)

    def see(self, message: Any, now: float) -> None:
        self._bridge.see(message, now)

    def outputs(self, now: float) -> Outputs:
        self._lacking.update(self._bridge.problems(now))
        return self._bridge.outputs(now)

    def notes(self) -> list[str]:
        counts = self._camera.counts if self._camera else Counter()
        lasting = ((problem, steps * PERIOD) for problem, steps in self._lacking.most_common())
        notes = [f"For {time:.1f} s {problem}." for problem, time in lasting if time >= 1]
        return notes + [f"In {counts[key]:,} messages {text}." for key, text in PROBLEMS.items() if counts[key]]


class CapturedRoad(DrawnRoad):
    """`span` is the bag's first and last time."""

    def __init__(self, path: Path, options: RadioOptions, span: tuple[float, float], camera: Camera | None) -> None:
        super().__init__(options, camera, has_radio=True)
        self._path, self._datagrams = path, _joined(path, options.clock_offset, span)
        self._steps = self._known = 0

    def add(self, ego: Ego, pose: GeoPose | None, stamp: float) -> None:
        self._receive(stamp)
        super().add(ego, pose, stamp)

    def _receive(self, now: float) -> None:
        while self._datagrams and self._datagrams[0][0] <= now:
            arrival, datagram = self._datagrams.popleft()
            self._bridge.receive(datagram, arrival)

    def outputs(self, now: float) -> Outputs:
        self._receive(now)
        outputs = super().outputs(now)
        self._steps, self._known = self._steps + 1, self._known + (outputs.vehicles is not None)
        return outputs

    def notes(self) -> list[str]:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in sorted(self._bridge.counts.items()) if count)
        lacking = self._lacking.most_common()
        if not self._known:
            cause = lacking[0][0] if lacking else "no message could be decoded"
            raise InputError(
                f"{self._path}: gives no traffic at any time of the bag: {cause} ({counts or 'no frames'})"
            )
        notes = [f"From {self._path.name}: {counts}.", *super().notes()]
        if (blind := (self._steps - self._known) * PERIOD) >= 1:
            notes.append(f"For {blind:.1f} s the road was not known. A live vehicle would have been halted.")
        if self._bridge.counts["off_clock"]:
            notes.append("The messages' own times disagree with the capture's; see radio.stamps.")
        return notes


def _joined(path: Path, clock_offset: float, span: tuple[float, float]) -> deque[tuple[float, bytes]]:
    """The datagrams from a little before the bag to its end, each with its time on the bag's clock."""
    times, datagrams = [], []
    for frame in read_frames(path):
        if frame.time is None:
            raise InputError(f"{path}: has no times to join it to the bag by; only pcap and pcapng have them")
        times.append(time := frame.time - clock_offset)
        if isinstance(frame.content, bytes) and span[0] - LEAD_IN <= time <= span[1]:
            datagrams.append((time, frame.content))
    if not times:
        raise InputError(f"{path}: holds no packet")
    first, last = min(times), max(times)
    if last < span[0] or first > span[1]:
        shifted = f", less radio.clock_offset of {clock_offset:g} s," if clock_offset else ""
        raise InputError(
            f"{path}: the clocks do not overlap: the capture{shifted} runs {_range(first, last)}, and the bag "
            f"{_range(*span)}. If it is the same drive, set radio.clock_offset; "
            f"{first + clock_offset - span[0]:.3f} would make them start together"
        )
    return deque(sorted(datagrams, key=lambda each: each[0]))


def _range(first: float, last: float) -> str:
    def shown(time: float) -> str:
        if not 1e8 < time < 1e10:  # time since some start, not a date
            return f"{time:.1f} s"
        return f"{datetime.datetime.fromtimestamp(time, datetime.timezone.utc):%Y-%m-%d %H:%M:%S} UTC"

    return f"from {shown(first)} to {shown(last)}"
