"""Seeded property tests of the guard: a reckless planner, a plant of the test's own, and the worst leader allowed."""

import math
import random
from collections import deque

import pytest

from dpc_ros.core import Ego, Mode, Phase, Signal, Vehicle, load_config
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.gate.guard import guarded
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.stage_data import PastCommand, Plan, Snapshot
from dpc_ros.core.stopping import LagCompensatedState, traffic_limit
from dpc_ros.core.track import Track

TICK = 0.005


class Plant:
    def __init__(self, speed, delay, lag):
        self.position, self.speed, self.acceleration = 0.0, speed, 0.0
        self.queue = deque([0.0] * round(delay / TICK))
        self.follow = 1 - math.exp(-TICK / lag) if lag else 1.0

    def tick(self, command):
        self.queue.append(command)
        self.acceleration += (self.queue.popleft() - self.acceleration) * self.follow
        speed = max(self.speed + self.acceleration * TICK, 0.0)
        self.position += (self.speed + speed) / 2 * TICK
        self.speed = speed


class RecklessRun:
    def __init__(self, seed, **settings):
        self.draw = draw = random.Random(seed)
        delay, lag = draw.choice([0, 0.05, 0.2, 0.4]), draw.choice([0, 0.1, 0.3, 0.6])
        limits = {"speed_max": 30, "acceleration_min": draw.choice([-3, -5, -8])}
        self.config = load_config("default", {"actuator": {"delay": delay, "lag": lag}, "limits": limits, **settings})
        self.plant = Plant(draw.uniform(0, 20), delay, lag)
        self.safe_distance = 5 + self.plant.speed * 1.5 + self.plant.speed**2 / (-2 * limits["acceleration_min"])
        self.aggregator, self.gate = Aggregator(self.config), Gate(self.config)
        self.measures_acceleration = draw.random() < 0.5

    def command(self, now, vehicles=(), signals=()):
        plant = self.plant
        ego = Ego(now, plant.position, plant.speed, plant.acceleration if self.measures_acceleration else None)
        self.gate.add_snapshot(self.aggregator.snapshot(now, [ego], vehicles, signals), now)
        self.gate.add_plan(Plan(now, self.draw.choice([3.0, 3.0, 1e9, self.draw.uniform(-5, 3)]), Mode.FOLLOW), now)
        command = self.gate.poll(now)
        self.aggregator.add_command(PastCommand(now, command.acceleration))
        return command.acceleration


def least_gap(seed, **settings):
    run = RecklessRun(seed, **settings)
    # The rule must hold at the start, when only about half of our braking is trusted.
    draw, rear = run.draw, run.safe_distance + run.plant.speed**2 / (-2 * run.config.limits.acceleration_min)
    speed, acceleration = draw.uniform(0, 25), 0.0
    lateness, loss = draw.randrange(4), draw.choice([0, 0.2, 0.7])
    sent, least = [], math.inf
    for step in range(200):
        now = step * 0.1
        if draw.random() < 0.08:
            acceleration = -8.0 if step > 100 else draw.choice([-8, 2, 3, draw.uniform(-8, 3)])
        errors = draw.choice([0.45, draw.uniform(-0.45, 0.45)]), draw.choice([0.2, draw.uniform(-0.2, 0.2)])
        sent.append(Vehicle(1, now, rear + 5 + errors[0], speed + errors[1], 5.0))
        heard = [sent[max(step - lateness, 0)]] if step == 0 or draw.random() >= loss else []
        command = run.command(now, vehicles=heard)
        for _ in range(20):
            run.plant.tick(command)
            new_speed = max(speed + acceleration * TICK, 0.0)
            rear, speed = rear + (speed + new_speed) / 2 * TICK, new_speed
            least = min(least, rear - run.plant.position)
    return least


def test_no_plan_gets_within_a_metre_of_any_leader():
    gaps = [least_gap(seed) for seed in range(150)]
    assert min(gaps) >= 1 - 0.01  # the plant's own integration error
    assert sum(gap < 1.3 for gap in gaps) > 30  # and the guard is not needlessly cautious


def test_without_the_guard_those_plans_collide():
    assert sum(least_gap(seed, guard={"enabled": False}) < 0 for seed in range(10)) >= 5


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_crosses_a_red_line(seed):
    run = RecklessRun(seed)
    line = run.safe_distance
    for step in range(200):
        command = run.command(step * 0.1, signals=[Signal(step * 0.1, Phase.RED, line)])
        for _ in range(20):
            run.plant.tick(command)
    assert line - 1.5 < run.plant.position < line - 0.45


def test_it_brakes_as_much_as_needed_and_no_more():
    config, draw, partial = load_config("default", {"actuator": {"delay": 0, "lag": 0}}), random.Random(0), 0
    for _ in range(2000):
        lead, wanted = LagCompensatedState(0.0, draw.uniform(0, 20)), draw.uniform(-5, 3)
        report = Vehicle(1, 0.0, 6.5 + lead.stopping_point(5) + draw.uniform(0, 3), 0.0, 5.0)
        tracks = (Track(1, report.position, 0.0, 0.0, 0.0, False, report),)
        limit = traffic_limit(tracks, config)
        passed = guarded(wanted, Snapshot(0.0, config, Ego(0.0, 0.0, lead.speed, 0.0), tracks=tracks), 0.0)
        assert passed <= wanted
        assert lead.after(passed, 0.1).stopping_point(5) <= limit
        if passed < wanted:
            partial += passed > -5
            assert lead.after(passed + 1e-3, 0.1).stopping_point(5) > limit
    assert partial > 100
