"""The energy that a mid-size car loses on a level road."""

import numpy as np

from dpc_ros.results.columns import Floats

MASS = 1500.0  # kg
ROLLING = 0.01 * MASS * 9.81  # N
DRAG = 0.5 * 1.2 * 0.65  # N s2/m2: half the air's density times the drag area
RECUPERATED = 0.6  # of the braking energy, in an electric car


def energy_lost(position: Floats, speed: Floats) -> tuple[float, float]:
    """In kJ, with no recuperation and with it.

    It is the work at the wheels less the kinetic energy gained, so ending slowly saves nothing.
    """
    resistance = (ROLLING + DRAG * ((speed[1:] + speed[:-1]) / 2) ** 2) * np.diff(position)
    braking = np.maximum(-(MASS / 2 * np.diff(speed**2) + resistance), 0.0).sum()
    return float(resistance.sum() + braking) / 1e3, float(resistance.sum() + (1 - RECUPERATED) * braking) / 1e3
