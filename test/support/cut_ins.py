"""Collisions under the two cut-in rules, with cut-in vehicles that brake at up to 8 m/s2.

python test/support/cut_ins.py FIRST_SEED COUNT
"""

import random
import sys
from multiprocessing import Pool

from harness import simulate
from manoeuvres import car, road

RADIO = {"delay": 0.1, "loss": 0.02, "position_noise": 0.05, "speed_noise": 0.05}


def collides(seed, braking, rule):
    """It enters 0.3 to 1.5 s ahead and up to 5 m/s slower, and within 2 s begins to brake to a stop."""
    draw = random.Random(seed)
    speed = draw.choice([11.1, 15.0, 19.4])
    gap, slower, wait = speed * draw.uniform(0.3, 1.5), draw.uniform(0, 5), draw.uniform(0, 2)
    cut_in = car(gap, speed - slower, (1 + wait, 0, braking), enters=1)
    scenario = road(round(5 + speed / braking), speed=speed, vehicles=[cut_in], radio=RADIO, seed=seed)
    return bool(simulate(scenario, {"limits.speed_max": speed, "guard.cut_in": rule}).gap.min() <= 0)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    rates, seeds = (2, 4, 6, 8), range(first, first + count)
    print("| The cut-in vehicle's braking (m/s²) |", *(f"{rate} |" for rate in rates))
    print("|---" * (1 + len(rates)) + "|")
    with Pool() as pool:
        for rule in ("strict", "moderate"):
            hits = (sum(pool.starmap(collides, [(seed, rate, rule) for seed in seeds])) for rate in rates)
            print(f"| `{rule}`, collisions in {count} |", *(f"{each} |" for each in hits))
