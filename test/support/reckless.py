"""The guard alone against a planner that wants full throttle, or anything at all.

python test/support/reckless.py SEED FIRST COUNT
"""

import random
import sys
from multiprocessing import Pool
from unittest import mock

from dpc_ros.core import Mode
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.stage_data import Plan
from dpc_ros.lab.evaluation.avoidability import collision_was_avoidable
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.families import DRAWN
from dpc_ros.lab.evaluation.trial import drive_case

ALONE = ("red_alone", "green_ending", "actuated", "successive_lights")
FAMILIES = [family for family in DRAWN if family not in ALONE]


def drive(seed, family, index, planner):
    draw = random.Random(index)

    def plan(self, estimates):
        return Plan(estimates.snapshot.stamp, 3.0 if planner == "full" else draw.uniform(-1.5, 3), Mode.FOLLOW)

    with mock.patch.object(Planner, "plan", plan):
        return drive_case(make_case(Suite(seed), family, index), "default")


def collides_avoidably(*case):
    trial = drive(*case)
    return trial.hit is not None and collision_was_avoidable(trial)


if __name__ == "__main__":
    seed, first, count = map(int, sys.argv[1:])
    cases = [(FAMILIES[n % len(FAMILIES)], n // len(FAMILIES)) for n in range(first, first + count)]
    print("| Planner | Cases | Avoidable collisions |\n|---|---|---|")
    with Pool() as pool:
        for planner, name in (("full", "Full throttle"), ("random", "Random")):
            hit = pool.starmap(collides_avoidably, [(seed, *case, planner) for case in cases], chunksize=10)
            hits = [f"`{family}:{index}`" for (family, index), collided in zip(cases, hit, strict=True) if collided]
            print(f"| {name} | {count} | {len(hits)}", *hits, "|", flush=True)
