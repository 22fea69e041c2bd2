"""A car's own bag as a bag of the controller's inputs, by the code of the live interface and bridge."""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dpc_ros.common.errors import InputError
from dpc_ros.core.settings import Config
from dpc_ros.core.types import PERIOD, Ego
from dpc_ros.lab.bags import layout
from dpc_ros.lab.bags.car_bag import CarBag, Heard, Wanted
from dpc_ros.lab.bags.car_commands import wanted_speed
from dpc_ros.lab.bags.car_traffic import CapturedRoad, DrawnRoad, EmptyRoad, ScenarioRoad
from dpc_ros.lab.bags.writer import BagWriter
from dpc_ros.onboard.v2x import camera
from dpc_ros.onboard.vehicle import objects, readings
from dpc_ros.onboard.vehicle.object_formats import FORMATS
from dpc_ros.onboard.vehicle.options import VehicleOptions
from dpc_ros.onboard.vehicle.setup_file import Setup
from dpc_ros.results.run import Run
from dpc_ros.results.smoothing import judged_trace
from dpc_ros.ros.messages import convert, topics
from dpc_ros.ros.messages.route import to_signal, to_zones
from dpc_ros.ros.messages.traffic import to_detections, to_vehicles
from dpc_ros.sim.road.road import Road

OBJECTS = {form.type_name: form for form in FORMATS.values()}
LONGEST_GAP = 10.0  # s without a message that are stepped through
NOTABLE = 1.0  # m/s2

Input = tuple[str, float, Any]  # a topic, a time and a message


def write_inputs(
    path: Path, setup: Setup, config: Config, traffic: Path | Road | None, namespace: str, target: Path
) -> list[str]:
    """Writes the bag `target`, and returns notes for the report. `traffic` is a capture, or a scenario's road."""
    has_capture, lights = isinstance(traffic, Path), setup.vehicle.lights
    seeing = camera.Camera(lights) if lights.topic and not isinstance(traffic, Road) else None
    with CarBag(path, _wanted(setup.vehicle, has_capture, bool(seeing)), namespace) as bag:
        road = DrawnRoad(setup.radio, seeing) if seeing and not traffic else EmptyRoad()
        if isinstance(traffic, Path):
            road = CapturedRoad(traffic, setup.radio, bag.span, seeing)
        elif traffic:
            road = ScenarioRoad(traffic)
        translation = _Translation(setup.vehicle, config, road)
        try:
            writer = BagWriter(target, {"title": target.name})
            for topic, type_name in topics.INPUTS.items():
                writer.add_topic(f"/{topic}", type_name)
            try:
                for topic, time, message in translation.inputs(bag):
                    data = layout.typestore(topics.INPUTS[topic]).serialize_cdr(message, topics.INPUTS[topic])
                    writer.write(f"/{topic}", round(max(time, 0.0) * 1e9), bytes(data))
            finally:
                writer.close()
        except OSError as error:
            raise InputError(f"{target.parent}: cannot hold the bag's messages: {error.strerror}") from None
    problems = translation.problems()
    if translation.ego is None:
        raise InputError(f"{path}: has no usable speed: {'; '.join(problems)}")
    try:
        return [*bag.notes, *(f"{problem[0].upper()}{problem[1:]}." for problem in problems), *road.notes()]
    except InputError as error:
        raise InputError("; ".join([str(error), *problems])) from None


def _wanted(options: VehicleOptions, has_capture: bool, has_camera: bool) -> dict[str, Wanted]:
    wanted, names = {"speed": wanted_speed(options)}, readings.inputs(options)
    if (has_capture or has_camera) and readings.FIX in names:
        wanted["fix"] = Wanted(names[readings.FIX], [readings.FIX], "vehicle.topics.fix")
    if name := names.get(readings.ACCELERATION):
        wanted["acceleration"] = Wanted(name, [readings.ACCELERATION], "vehicle.topics.measured_acceleration", False)
    if name := names.get(readings.SLIPPING):
        wanted["slipping"] = Wanted(name, [readings.SLIPPING], "vehicle.topics.slipping", False)
    if options.objects.topic:
        wanted["objects"] = Wanted(options.objects.topic, list(OBJECTS), "vehicle.objects.topic", False)
    if has_camera:
        types = [camera.TYPES[options.lights.type]]
        wanted["lights"] = Wanted(options.lights.topic, types, "vehicle.lights.topic", False)
    return wanted


class _Translation:
    def __init__(self, options: VehicleOptions, config: Config, road: EmptyRoad) -> None:
        self._road, self._selector = road, objects.ObjectSelector(options)
        self._readings = readings.Readings(options, lambda: config.tracking.ego_timeout, road.start)
        self.ego: Ego | None = None

    def inputs(self, bag: CarBag) -> Iterator[Input]:
        due = bag.span[0] + PERIOD / 4
        for heard in bag:
            due = max(due, heard.arrival - LONGEST_GAP)
            while due <= heard.arrival:
                yield from self._of_road(due)
                due += PERIOD
            if self._road.finished:
                return
            try:
                yield from self._of_car(heard)
            except AttributeError as error:
                raise InputError(f"{bag.path}: its {heard.type_name} has no field {error.name}") from None

    def _of_road(self, now: float) -> Iterator[Input]:
        vehicles, signals, zones = self._road.outputs(now)
        if vehicles is not None:
            yield topics.VEHICLES, now, to_vehicles(vehicles, now)
        for signal in signals:
            yield topics.SIGNAL, now, to_signal(signal)
        if self._road.sensor_frame:
            yield topics.DETECTIONS, now, to_detections(self._road.sensor_frame)
        if zones is not None:
            yield topics.ZONES, now, to_zones(zones, now)

    def _of_car(self, heard: Heard) -> Iterator[Input]:
        if heard.role == "objects":
            if sensor_frame := self._selector.sense(heard.message, OBJECTS[heard.type_name]):
                yield topics.DETECTIONS, heard.arrival, to_detections(sensor_frame)
            return
        if heard.role == "lights":
            self._road.see(heard.message, heard.arrival)
            return
        ego, pose = self._readings.add(heard.message, heard.type_name, heard.arrival)
        if ego:
            # Not `manual`, or each command would stay within one step of jerk of what the driver did.
            self.ego = dataclasses.replace(ego, overruled=True)
            self._selector.add_motion(heard.message, heard.type_name)
            yield topics.EGO, heard.arrival, convert.to_ego(self.ego)
        if self.ego and (ego or pose):
            self._road.add(self.ego, pose, readings.stamp_of(heard.message))

    def problems(self) -> list[str]:
        counts: Counter[str] = self._readings.counts + self._selector.counts
        texts = readings.PROBLEMS | objects.PROBLEMS
        return [f"in {counts[key]:,} messages {text}" for key, text in texts.items() if counts[key]]


def comparison(run: Run) -> str:
    """Our commands beside the driver's acceleration, while the car moves."""
    trace = judged_trace(run)
    moving = trace.speed > 1.0
    if not moving.any():
        return "The car did not move, so there is no driving to compare."
    differences, times = (trace.command - trace.acceleration)[moving], trace.time[moving]
    below, above = (100 * np.mean(sign * differences > NOTABLE) for sign in (-1, 1))
    furthest = f" The furthest below is {-differences.min():.1f} m/s², at {times[differences.argmin()]:.1f} s."
    return (
        f"Our command is over {NOTABLE:g} m/s² below the driver's acceleration for {below:.0f}% of the time in "
        f"motion, and that much above it for {above:.0f}%.{furthest if below else ''}"
    )
