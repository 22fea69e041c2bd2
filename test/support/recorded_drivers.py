"""Folders of recordings of generated drivers."""

import math
import random


def write_platoon(file, seed=0, names=("1", "2", "3"), seconds=60, eta=0.1, nu=0.5, rho=1.5, swing=1.0):
    """Linear drivers behind one that keeps changing speed."""
    phase = random.Random(seed).uniform(0, 6)
    positions, speeds = [-(6.5 + rho * 10) * place for place in range(len(names))], [10.0] * len(names)
    lines = ["time,id,position,speed,length"]
    for step in range(seconds * 10):
        lines += [f"{step / 10},{n},{x:.4f},{v:.4f},4.5" for n, x, v in zip(names, positions, speeds, strict=True)]
        accelerations = [swing * (0.8 * math.cos(step / 35 + phase) + 0.4 * math.sin(step / 13))]
        for place in range(1, len(names)):
            gap, speed = positions[place - 1] - 4.5 - positions[place], speeds[place]
            accelerations.append(eta * (gap - 2 - rho * speed) + nu * (speeds[place - 1] - speed))
        positions = [x + v / 10 + a / 200 for x, v, a in zip(positions, speeds, accelerations, strict=True)]
        speeds = [v + a / 10 for v, a in zip(speeds, accelerations, strict=True)]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("\n".join(lines) + "\n")


def write_start_at_green(file, delay=1.0, acceleration=1.5):
    """One car at the line, and a green at 5 s."""
    moved = [max(step / 10 - 5 - delay, 0) for step in range(130)]
    rows = [f"{n / 10},1,{acceleration * t * t / 2 - 1:.4f},{acceleration * t:.4f},4.5" for n, t in enumerate(moved)]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("\n".join(["time,id,position,speed,length", *rows]) + "\n")
    file.with_suffix(".signal.csv").write_text("time,phase,stop_line\n0,red,0\n5,green,0\n")
