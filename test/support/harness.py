"""Closed-loop runs through the public interface, with their traces as arrays."""

import math

import numpy as np

from dpc_ros.common.schema import build
from dpc_ros.core import Controller, Phase, load_config
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario, load_scenario

POOR_RADIO = {"delay": 0.3, "loss": 0.2, "position_noise": 0.15, "speed_noise": 0.1}
NOISY_RADIO = {"position_noise": 0.15, "speed_noise": 0.15}


class Trace:
    def __init__(self, frames, controller):
        self.frames = frames
        self.diagnostics = controller.diagnostics
        for name in ("time", "position", "speed", "acceleration", "command", "mode"):
            setattr(self, name, np.array([getattr(frame, name) for frame in frames]))
        self.gap = np.array([math.inf if frame.gap is None else frame.gap for frame in frames])

    def at(self, time):
        return round(time * 10)

    @property
    def jerk(self):
        """The largest while moving."""
        moving = (self.speed[1:] > 0.1) & (self.speed[:-1] > 0.1)
        return np.abs(np.diff(self.acceleration) * 10)[moving].max(initial=0.0)

    @property
    def stops(self):
        standing = self.speed < 0.01
        return int(np.sum(standing[1:] & ~standing[:-1]))

    @property
    def ran_red(self):
        """The front bumper passed the line, and it was red by the end of that step."""
        return any(
            after.phase is Phase.RED and before.position <= before.stop_line < after.position
            for before, after in zip(self.frames, self.frames[1:], strict=False)
        )


def simulate(scenario, settings=None, profile="default", tamper=None, **overrides):
    """`tamper(now, controller, ego, vehicles, signal)` returns what the controller gets in place of the last three."""
    config = load_config(profile, settings)
    if isinstance(scenario, str):
        road = make_road(load_scenario(scenario, overrides), config)
    else:
        road = make_road(build(Scenario, {"drivers": {"model": "steady"}, **scenario}), config)
    controller, frames = Controller(config), []
    while not road.finished:
        ego, vehicles, signals, detections, zones, proceed = road.observe()
        if proceed:
            controller.proceed()
        if tamper:
            newest = max(signals, key=lambda signal: signal.stamp, default=None)
            ego, vehicles, signals = tamper(road.now, controller, ego, vehicles, newest)
        command = controller.step(road.now, ego, vehicles, signals, detections, zones)
        assert config.limits.acceleration_min <= command.acceleration <= config.limits.acceleration_max
        road.cav.apply(command, road.now)
        frames.append(road.frame())
        road.step()
    return Trace(frames, controller)
