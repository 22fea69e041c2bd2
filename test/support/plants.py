"""Closed-loop runs on cars that take pedals: our own, and Project Chrono's."""

import itertools
import json
import os
import subprocess

import numpy as np
import pytest

import car_bags
from dpc_ros.common.schema import build
from dpc_ros.core import Ego
from dpc_ros.core.controller import Chain
from dpc_ros.core.motion import Motion
from dpc_ros.onboard.vehicle.options import PedalFiles
from dpc_ros.onboard.vehicle.pedals import PedalMap, Pedals
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.pedal_car import measuring_drive
from dpc_ros.sim.road.scenario import Scenario, load_scenario
from harness import Trace

CHRONO = "DPC_CHRONO_PYTHON"
DRY, WET, SNOW = 0.9, 0.5, 0.25


def chrono_command(shared):
    python = os.environ.get(CHRONO, "")
    if not os.access(python, os.X_OK):
        pytest.skip(f"Project Chrono is absent: set {CHRONO} to a Python that has pychrono 7.0.0")
    return [python, str(shared("tools/chrono_plant.py"))]


class Chrono:
    """One process, which can be reset to either car."""

    def __init__(self, command):
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def _ask(self, *words):
        print(*words, file=self._process.stdin, flush=True)
        state = json.loads(self._process.stdout.readline())
        self.position, self.speed = state["position"], state["speed"]
        return Ego(0.0, self.position, state["wheel_speed"])

    def reset(self, model, speed=0, grade=0, friction=DRY, antilock=True):
        self._ask("reset", model, speed, grade, friction, int(antilock))
        return self

    def drive(self, told, duration):
        return self._ask("step", *told, duration)

    def close(self):
        self._process.communicate()


class PlantCav(Cav):
    """A plant in the place of the road's own car. `pedals` turns a command and a speed into pedals."""

    def __init__(self, road, plant, pedals):
        super().__init__(road.cav.motion, road.now, road.scenario, road.config)
        self._plant, self._pedals, self._start = plant, pedals, road.cav.motion.position
        self._measured, self.pressed = plant.speed, []
        self.motion = self.motion._replace(speed=plant.speed)

    def advance(self, now):
        self.pressed.append(self._pedals(self.command, self._measured))
        self._measured, self._now = self._plant.drive(self.pressed[-1], 0.1).speed, now
        speed = self._plant.speed
        self.motion = Motion(self._start + self._plant.position, speed, (speed - self.motion.speed) / 0.1)

    def report(self):
        return Ego(self._now, self.motion.position, self._measured)


def run(scenario, config, plant=None, pedals=None, own_state=lambda ego: ego):
    """A trace that also has each step's `snapshots`, the measured speeds, and the pedals that were `pressed`."""
    keys = None if isinstance(scenario, str) else {"drivers": {"model": "steady"}, **scenario}
    road = make_road(build(Scenario, keys) if keys else load_scenario(scenario, {}), config)
    if plant:
        road.cav = PlantCav(road, plant, pedals)
    chain, frames, snapshots, measured = Chain(config), [], [], []
    while not road.finished:
        ego, vehicles, signals, detections, zones, _ = road.observe()
        estimates, command = chain.step(
            road.now, [own_state(ego)], vehicles, signals, filter(None, [detections]), zones
        )
        road.cav.apply(command, road.now)
        frames.append(road.frame()), snapshots.append(estimates.snapshot), measured.append(ego.speed)
        road.step()
    chain.diagnostics = chain.aggregator.counts
    trace = Trace(frames, chain)
    trace.snapshots, trace.measured, trace.pressed = snapshots, np.array(measured), getattr(road.cav, "pressed", [])
    trace.trusted = np.array([snapshot.braking for snapshot in snapshots])
    trace.weak = np.array([snapshot.response.brakes_poorly for snapshot in snapshots])
    return trace


def by_rule(throttle_from=0.0, full_throttle=3.0, full_brake=10.0):
    """A pedal map as someone might guess it."""
    return lambda command, _: (
        Pedals(min(throttle_from + command / full_throttle, 1.0), 0.0)
        if command > 0
        else Pedals(0.0, -command / full_brake)
    )


def by_tables(folder, config):
    files = PedalFiles(str(folder / "accel_map.csv"), str(folder / "brake_map.csv"))
    return PedalMap(files, config.limits.acceleration_min).pedals


def pedal_changes(pressed):
    used = [throttle > 0 for throttle, brake in pressed if throttle or brake]
    return sum(before != after for before, after in itertools.pairwise(used))


def persons_bag(plant, path, change=lambda pedals: pedals, step=0.04):
    """The measuring drive, as a car's own recorder would write it."""
    person, rows, time = measuring_drive(), [], 0.0
    pedals = next(person)
    while pedals:
        pedals = change(pedals)
        for name, position in pedals._asdict().items():
            rows.append((time, f"/vehicle/{name}_position", "std_msgs/msg/Float64", {"data": position}))
        speed, time = plant.drive(pedals, step).speed, time + step
        rows.append((time, "/vehicle/odometry", car_bags.ODOMETRY, {"twist.twist.linear.x": speed}))
        try:
            pedals = person.send((step, speed))
        except StopIteration:
            pedals = None
    return car_bags.write_bag(path, rows)
