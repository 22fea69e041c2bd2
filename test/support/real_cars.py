"""Seeded cars on hills, and what is measured of each. `python test/support/real_cars.py FIRST COUNT` sweeps them."""

import sys
from multiprocessing import Pool
from random import Random

import numpy as np

from dpc_ros.common.schema import flatten
from dpc_ros.lab.calibration.fit import Drive, fit
from dpc_ros.lab.calibration.verdict import lacks
from dpc_ros.lab.evaluation.families.cars import draw_car
from harness import simulate

RADIO = {"delay": 0.1, "loss": 0.02, "position_noise": 0.05, "speed_noise": 0.05}
LIMITS = {
    "speed_error": (0, 0.3),
    "steady_gap_error": (0, 2),
    "gap_at_rest": (2, 4.5),
    "short_of_line": (0.3, 3),
    "guard_steps": (0, 0),
    "creep": (0, 0.001),
    "rollback": (0, 0.2),
    "speed_after_green": (5, 15.3),
    "emergency_gap": (0.01, np.inf),
    "red_entries": (0, 0),
    "calibrated_times": (0, 0.05),
    "calibrated_gains": (0, 0.05),
    "calibration_refused": (0, 0),
}
LABELS = {
    "speed_error": "Error of the cruising speed (m/s)",
    "steady_gap_error": "Error of the steady gap at 12 m/s (m)",
    "gap_at_rest": "Gap at rest (m)",
    "short_of_line": "Stop before the line (m)",
    "guard_steps": "Steps of the guard in ordinary driving",
    "creep": "Creep (m)",
    "rollback": "Rolling back (m)",
    "speed_after_green": "Speed 10 s after green (m/s)",
    "emergency_gap": "Least gap when the leader stops at 8 m/s² (m)",
    "red_entries": "Red entries",
    "calibrated_times": "Error of the calibrated delay and lag (s)",
    "calibrated_gains": "Relative error of the calibrated gains",
    "calibration_refused": "Calibration refused",
}


def rollback(trace):
    return float(np.max(np.maximum.accumulate(trace.position) - trace.position))


def calibration_drive(scenario="calibration", settings=None, **keys):
    """As the car's own sensor gives it."""
    egos = []

    def note(now, controller, *inputs):
        egos.append(inputs[0])
        return inputs

    trace = simulate(scenario, settings, tamper=note, **keys)
    return Drive(trace.time, np.array([ego.speed for ego in egos]), trace.time, trace.command)


def calibration_errors(keys):
    """A loop of the car's own would hide its gains, so that is left out."""
    keys = flatten({**keys, "car": {**keys["car"], "inner_loop": 0}})
    found = fit(calibration_drive(**keys))
    delay, lag, drive_gain, brake_gain = found.values
    return {
        "calibrated_times": max(abs(delay - keys["actuator.delay"]), abs(lag - keys["actuator.lag"])),
        "calibrated_gains": max(
            abs(drive_gain / keys["car.drive_gain"] - 1), abs(brake_gain / keys["car.brake_gain"] - 1)
        ),
        "calibration_refused": len(lacks(found)),
    }


def figures(seed, radio=RADIO):
    draw = Random(f"car {seed}")
    grade = draw.choice([-8, 8, *(draw.uniform(-8, 8) for _ in range(4))])
    right = {"seed": seed, "car": draw_car(draw), "terrain": {"grade": grade}, "radio": radio}
    wrong = {**right, "actuator": {"delay": 0.2 + draw.uniform(-0.1, 0.1), "lag": 0.2 + draw.uniform(-0.1, 0.1)}}

    def behind(speed, *script):
        script = [dict(zip(("time", "speed", "rate"), step, strict=True)) for step in script]
        return {
            "cav": {"position": 0, "speed": speed},
            "vehicles": [{"gap": 3 + 2 * speed, "speed": speed, "script": script}],
        }

    red = {"stop_line": 0, "start": "red", "red": 120}
    light = simulate({**wrong, "duration": 130, "cav": {"position": -520, "speed": 12}, "light": red})
    queue = simulate({**wrong, "duration": 70, **behind(12, (30, 0, 1.5), (62, 12, 1.5))})
    ordinary = (10, 10, draw.uniform(0.5, 1.5)), (22, 14, 1)
    emergency = simulate({**right, "duration": 55, **behind(14, *ordinary, (45, 0, 8))})
    # Behind a driver who then leaves, up to a yellow that may begin anywhere in the dilemma zone.
    road = {**right, "duration": 50, **behind(14, *ordinary)}
    road["vehicles"][0]["leaves"] = 28
    line = simulate({**road, "duration": 38}).position[-1] + draw.uniform(20, 100)
    yellow = simulate(
        {**road, "light": {"stop_line": line, "remaining": 38, "yellow": 3.5}}, {"light.yellow_duration": 3.5}
    )
    return {
        "speed_error": np.abs(light.speed[150:200] - 15).max(),
        "steady_gap_error": np.abs(queue.gap[250:300] - 27).max(),
        "gap_at_rest": queue.gap[610],
        "short_of_line": -light.position[1190],
        "guard_steps": np.sum(light.mode == "guard") + np.sum(queue.mode == "guard"),
        "creep": np.ptp(light.position[590:1190]),
        "rollback": max(rollback(light), rollback(queue)),
        "speed_after_green": light.speed[-1],
        "emergency_gap": emergency.gap.min(),
        "red_entries": int(light.ran_red) + int(yellow.ran_red),
        **calibration_errors(wrong),
    }


def outside(measured):
    return {name: value for name, value in measured.items() if not LIMITS[name][0] <= value <= LIMITS[name][1]}


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    radio, seeds = {} if sys.argv[3:] == ["--perfect-radio"] else RADIO, range(first, first + count)
    with Pool() as pool:
        cars = dict(zip(seeds, pool.starmap(figures, [(seed, radio) for seed in seeds], chunksize=1), strict=True))
    print(f"| Over {count} cars | Least | Most | Aim | Seeds that miss it |\n|---|---|---|---|---|")
    for name, (low, high) in LIMITS.items():
        values = [car[name] for car in cars.values()]
        missed = ", ".join(str(seed) for seed, car in cars.items() if name in outside(car))
        print(f"| {LABELS[name]} | {min(values):.2f} | {max(values):.2f} | {low:g} to {high:g} | {missed} |")
