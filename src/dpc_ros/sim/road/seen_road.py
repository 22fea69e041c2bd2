"""A scenario's vehicles and lights around the stand-in car, as its radar and its camera would give them."""

import cmath
import dataclasses
import math
import pathlib
import random
from typing import NamedTuple

from dpc_ros.common.errors import InputError
from dpc_ros.common.geometry.earth import turn_between
from dpc_ros.core.profiles import load_config
from dpc_ros.core.types import PERIOD, Detection, Ego, Phase
from dpc_ros.onboard.v2x.lane.drawn_lane import load_lane
from dpc_ros.onboard.vehicle.axes import Axes
from dpc_ros.onboard.vehicle.map_frame import map_frame
from dpc_ros.onboard.vehicle.setup_file import Setup
from dpc_ros.sim.road.measured_cav import MeasuredCav
from dpc_ros.sim.road.recording import RecordingOptions
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.scenario import Scenario

CHORD = 2.0  # m to each side, over which the lane gives a heading
UNREAD, MISREAD = 0.1, 0.02  # shares of the camera's frames
LORRY, SHADOW = 8.0, 15.0  # m; a vehicle this long hides the light from this far behind it
COLOURS = Phase.RED, Phase.YELLOW, Phase.GREEN


class Echo(NamedTuple):
    """In the radar's frame, and relative to it."""

    id: int | None
    position: list[float]
    velocity: list[float]


class View(NamedTuple):
    """`echoes` were measured at `stamp`, and are None if the radar has no new frame."""

    stamp: float
    echoes: list[Echo] | None
    colour: Phase


class Course:
    """The drawn lane in the odometry's frame, with its first stop line at `line`; or else that frame's x axis."""

    def __init__(self, setup: Setup, line: float | None) -> None:
        self._frame = map_frame(setup.vehicle.origin)
        self._lane = load_lane(pathlib.Path(setup.radio.lane)) if setup.radio.lane and self._frame else None
        self._shift = 0.0
        if self._lane and self._lane.lines and line is not None:
            along = min(self._lane.path.locate_place(*each.pose[:2]).along for each in self._lane.lines)
            self._shift = along - line
            if self._shift < 0:
                cause = f"its stop line is {along:.0f} m from its start, and the scenario needs {line:.0f} m"
                raise InputError(f"{setup.radio.lane}: {cause}")

    def point(self, driven: float) -> complex:
        if not (self._lane and self._frame):
            return complex(driven)
        path = self._lane.path
        return complex(*self._frame.point(*path.plane.place(path.point_at(driven + self._shift))))

    def yaw(self, driven: float) -> float:
        return cmath.phase(self.point(driven + CHORD) - self.point(driven - CHORD))

    def curvature(self, driven: float) -> float:
        return turn_between(self.yaw(driven - CHORD), self.yaw(driven + CHORD)) / (2 * CHORD)


class SeenRoad:
    """Distances count from the bumper's first place. The scenario runs from `begin`."""

    def __init__(self, scenario: Scenario, setup: Setup) -> None:
        self._options = options = setup.vehicle
        if not options.objects.topic or options.objects.type != "radar" or options.objects.velocity == "ground":
            raise InputError("the stand-in shows traffic by radar, so it needs objects.topic and objects.type: radar")
        if options.lights.topic and options.lights.type != "colour":
            raise InputError("the stand-in's camera gives a plain colour, so it needs lights.type: colour")
        if scenario.sumo.config or scenario.recording != RecordingOptions():
            raise InputError("the stand-in plays only simulated drivers, not a recording or SUMO")
        sensor = dataclasses.replace(scenario.sensor, range=scenario.sensor.range or options.objects.reach)
        self._road = road = Road(dataclasses.replace(scenario, sensor=sensor), load_config())
        line = road.frame().stop_line
        self.course = Course(setup, None if line is None else line - road.traffic.start.position)
        self._radar = Axes.of_sensor(options.objects).inverse()
        self._random = random.Random(f"camera {scenario.seed}")
        self._cav: MeasuredCav | None = None
        self._due = -math.inf

    def begin(self, ego: Ego) -> None:
        if self._cav is None:
            self._road.begin(ego.stamp)
            self._road.cav = self._cav = MeasuredCav(self._road, ego)

    def odometry(self, ego: Ego) -> tuple[complex, float, float]:
        """The place, the yaw and the yaw rate of the point that the vehicle's file measures from."""
        bumper, course = self._options.bumper, self.course
        at = ego.position - bumper.ahead
        place = course.point(at) - cmath.rect(bumper.left, course.yaw(at) + math.pi / 2)
        return place, course.yaw(at), ego.speed * course.curvature(at)

    def view(self, ego: Ego) -> View | None:
        """One for each period. Until it begins, the road is empty."""
        road, now = self._road, ego.stamp
        if now < self._due - 1e-3:
            return None
        self._due = max(self._due + PERIOD, now + PERIOD / 2)
        if self._cav is None:
            return View(now, [], self._colour())
        self._cav.measured = ego
        while road.now < now - PERIOD / 2:
            road.step()
        frame = road.observe().detections
        if frame is None:
            return View(now, None, self._colour())
        then = dataclasses.replace(ego, position=ego.position - ego.speed * (now - frame.stamp))
        return View(frame.stamp, [self._echo(each, then) for each in frame.objects], self._colour())

    def _echo(self, detection: Detection, ego: Ego) -> Echo:
        (own, yaw, yaw_rate), at = self.odometry(ego), ego.position + detection.gap
        place = (self.course.point(at) - own) * cmath.rect(1.0, -yaw)
        velocity = cmath.rect(detection.speed or 0.0, self.course.yaw(at) - yaw) - ego.speed - 1j * yaw_rate * place
        position = self._radar.outer((place.real, place.imag, self._options.objects.mount.up))
        return Echo(
            detection.id, position.tolist(), (self._radar.rotation @ (velocity.real, velocity.imag, 0)).tolist()
        )

    def _colour(self) -> Phase:
        frame, chance = self._road.frame(), self._random.random()
        if frame.phase is None or frame.stop_line is None:
            return Phase.UNKNOWN
        rears = (other.position - other.length for other in frame.others if other.length >= LORRY)
        is_hidden = any(frame.position < rear < min(frame.position + SHADOW, frame.stop_line) for rear in rears)
        if is_hidden or chance < UNREAD or frame.stop_line - frame.position > self._options.lights.reach:
            return Phase.UNKNOWN
        return self._random.choice(COLOURS) if chance > 1 - MISREAD else frame.phase
