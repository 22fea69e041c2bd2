"""A generated road through several junctions, driven in closed loop on nothing but encoded messages.

Run it for a larger sweep than the tests': python test/support/radio_corridor.py FIRST_SEED COUNT
"""

import cmath
import itertools
import math
import random
import sys
from collections import Counter, deque
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np

import bend_road
from dpc_ros.common.geometry.earth import GeoPose
from dpc_ros.core import Ego, load_config
from dpc_ros.core.controller import Chain
from dpc_ros.onboard.v2x.bridge import Bridge
from dpc_ros.onboard.v2x.options import RadioOptions
from dpc_ros.onboard.vehicle.engagement import Engagement
from v2x_sender import J2735, Etsi, lane

START, RANGE, LANE = 1_800_000_000.0, 400.0, 3.5


class Standing(NamedTuple):
    rear: float
    left: float = 0.0
    length: float = 4.5
    width: float = 1.8
    askew: float = 0.0  # rad by which its heading is wrong


class Corridor:
    """Two lanes, of which ours is the right one. A bend is its start, its length and its curvature."""

    def __init__(self, standard, lines, bends=(), approach=30, heading=0.0):
        self.standard, self.lines, self.approach = standard, lines, approach
        self.red = None  # the number of a junction whose light is not green
        curvature = np.zeros(round(lines[-1]) + 500)
        for start, length, value in bends:
            curvature[round(start) : round(start + length)] = value
        self.yaws = heading + np.cumsum(curvature)
        self.points = np.cumsum(np.exp(1j * (self.yaws + np.append(self.yaws[0], self.yaws[:-1])) / 2))
        self.maps = [self._map(number, line) for number, line in enumerate(lines)]

    def pose(self, along, left=0.0):
        metres = np.arange(len(self.yaws))
        yaw = float(np.interp(along, metres, self.yaws))
        point = np.interp(along, metres, self.points) + cmath.rect(left, yaw + math.pi / 2)
        return float(point.real), float(point.imag), yaw

    def _map(self, number, line):
        x0, y0, _ = self.pose(line)

        def nodes(offsets, left):
            return [(x - x0, y - y0) for x, y, _ in (self.pose(line + offset, left) for offset in offsets)]

        lanes = []
        for n in (0, 1):
            lanes.append(lane(1 + n, nodes(range(0, -self.approach - 1, -10), n * LANE), [(11 + n, 2, "straight")]))
            lanes.append(lane(11 + n, nodes(range(20, 51, 10), n * LANE)))
        return self.standard.map(lanes, junction=number, at=(x0, y0))

    def lights(self, step, now, position):
        for number, line in enumerate(self.lines):
            if abs(line - position) < RANGE:
                yield from [self.maps[number]] if step % 10 == 0 else []
                phase = "red" if number == self.red else "green"
                yield from [self.standard.spat(now, {2: [phase]}, junction=number)] if step % 3 == 0 else []


class Step(NamedTuple):
    position: float
    speed: float
    acceleration: float
    has_lane: bool
    tracks: int


def drive(corridor, start, traffic, seconds, seed=0, speed=13.0):
    """`traffic(time, position, speed)` gives the datagrams about other road users. Yields a Step for each period."""
    config = load_config()
    noise, bridge, chain = random.Random(seed), Bridge(RadioOptions()), Chain(config)
    interface = Engagement(config, require_override=False)
    interface.engaged = True
    position, acceleration, on_the_way = start, 0.0, deque([0.0])
    for step in range(round(seconds * 10)):
        now = START + step / 10
        ego = interface.ego = Ego(now, position, speed, manual=interface.manual, overruled=interface.is_overruled(now))
        x, y, yaw = corridor.pose(position, noise.gauss(0, 0.05))
        for datagram in corridor.lights(step, now, position):
            bridge.receive(datagram, now)
        bridge.place(GeoPose(*bend_road.place(x, y), yaw + noise.gauss(0, 0.005)), now, ego)
        for datagram in traffic(step / 10, position, speed):
            bridge.receive(datagram, now)
        vehicles, signals, zones = bridge.outputs(now)
        estimates, sent = chain.step(now, [ego], vehicles or (), signals, zones=zones)
        interface.add_command(sent, now)
        if vehicles is not None:
            interface.hear_road(now)
        on_the_way.append(interface.output(now).acceleration)
        acceleration += (on_the_way.popleft() - acceleration) * 0.4
        before, speed = speed, max(speed + acceleration / 10, 0.0)
        position += (before + speed) / 20
        yield Step(position, speed, (speed - before) * 10, vehicles is not None, len(estimates.snapshot.tracks))


def gap_behind(corridor, start, blocker, others=(), seed=0):
    """The gap at which the CAV comes to rest, and whether it still knows its lane there."""

    def traffic(time, position, _):
        for key, each in enumerate((blocker, *others), 1):
            if abs(each.rear - position) < RANGE and round(time * 10 + key) % 2:
                x, y, yaw = corridor.pose(each.rear + each.length / 2, each.left)
                front = complex(x, y) + cmath.rect(each.length / 2, yaw := yaw + each.askew)
                pose = front.real, front.imag, yaw
                yield corridor.standard.vehicle(key, START + time, pose, 0.0, each.length, width=each.width)

    still = 0
    for last in drive(corridor, start, traffic, 200, seed):
        still = still + 1 if last.speed < 0.01 else 0
        if still > 30 or last.position > blocker.rear:
            break
    return blocker.rear - last.position, last.has_lane


def generated(seed):
    """Odd seeds bend, also where no map shows it. One vehicle blocks our lane, and others stand in the next."""
    draw = random.Random(seed)
    lines = list(itertools.accumulate((draw.uniform(90, 520) for _ in range(draw.randint(1, 3))), initial=300.0))
    bends, along = [], lines[0] - 100
    while seed % 2 and along < lines[-1] + 100:
        along += draw.uniform(30, 250)
        radius = draw.uniform(150, 1500)
        length = min(radius * math.radians(draw.uniform(2, 25)), 200)
        bends.append((along, length, draw.choice((-1, 1)) / radius))
        along += length
    standard = draw.choice((J2735, Etsi))()
    corridor = Corridor(standard, lines, bends, draw.choice((30, 60, 120)), draw.uniform(0, math.tau))
    length, width = draw.choice(((4.5, 1.8), (12.0, 2.6), (2.2, 0.8)))
    # Faults gather where a map, its extension or a bend begins or ends, and at the lane's edges.
    seams = [line + offset for line in lines for offset in (-corridor.approach - 300, -corridor.approach, 50)]
    seams = [
        seam
        for seam in (*seams, *(begin + span for begin, span, _ in bends))
        if 0 < seam - lines[0] < lines[-1] - lines[0] + 100
    ]
    rear = (
        draw.choice(seams) + draw.uniform(-15, 15) if draw.random() < 0.6 else draw.uniform(lines[0], lines[-1] + 100)
    )
    aside = draw.choice((draw.uniform(-1, 1), draw.choice((-1, 1)))) * (LANE / 2 + width / 2 - 0.5)
    blocker = Standing(rear, aside, length, width, draw.gauss(0, 0.015))
    start = draw.choice([line - 25 for line in lines if line < rear - 120] or [lines[0] - 125])
    others = [Standing(draw.uniform(start + 100, rear), LANE, askew=draw.gauss(0, 0.015)) for _ in range(2)]
    return corridor, start, blocker, others, seed


def stop_at_last_light(seed):
    """How far short of it the CAV stops on an empty road if it is red, and its hardest braking."""
    corridor, *_ = generated(seed)
    corridor.red, line, hardest = len(corridor.lines) - 1, corridor.lines[-1], 0.0
    for step in drive(corridor, corridor.lines[-2] - 25, lambda *_: (), 200, seed):
        hardest = max(hardest, -step.acceleration)
        if step.speed < 0.01 or step.position > line:
            break
    return line - step.position, hardest


def outcome(seed):
    corridor, _, blocker, *_ = case = generated(seed)
    gap, has_lane = gap_behind(*case)
    if gap < 1:
        return "too close" if gap > 0 else "contact"
    # It waits at the line where the junction's 20 m, its own length and the gap leave no room beyond.
    at_line = gap < 35 and any(0 <= line - (blocker.rear - gap) < 4 for line in corridor.lines)
    return "stopped behind it" if gap < 6 or at_line else "stopped early" if has_lane else "stopped off the map"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    seeds = range(first, first + count)
    with Pool() as pool:
        found = dict(zip(seeds, pool.map(outcome, seeds), strict=True))
    print("| Road | Outcome | Runs | The first one's seed |\n|---|---|---|---|")
    for (bent, result), number in sorted(Counter((seed % 2, found[seed]) for seed in seeds).items()):
        example = next(seed for seed in seeds if (seed % 2, found[seed]) == (bent, result))
        print(f"| {'Bent' if bent else 'Straight'} | {result.capitalize()} | {number} | {example} |")
