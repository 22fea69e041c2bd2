"""The least energy that any driver could lose alone at a timed red, found with CasADi and Ipopt."""

import functools
from typing import Any

import numpy as np

from dpc_ros.lab.evaluation.energy import DRAG, MASS, ROLLING

RESERVE = 2.5  # m/s2 with which a stop at the line stays possible until the green
KNOTS = 40  # before the green, and again after it
UNAVAILABLE = "the energy bound needs CasADi with Ipopt: install the package's [bench] extra"


@functools.cache
def _solver() -> Any:
    try:
        import casadi
    except ImportError:
        return None
    if not casadi.has_nlpsol("ipopt"):  # the copy inside acados is cut down
        return None
    speed, braked = casadi.SX.sym("speed", 2 * KNOTS + 1), casadi.SX.sym("braked", 2 * KNOTS)
    red, green = casadi.SX.sym("red"), casadi.SX.sym("green")
    step = casadi.vertcat(casadi.repmat(red, KNOTS), casadi.repmat(green, KNOTS)) / KNOTS
    mean = (speed[1:] + speed[:-1]) / 2
    travel = mean * step
    resistance = (ROLLING + DRAG * mean**2) * travel / 1e3
    work = MASS / 2e3 * (speed[1:] ** 2 - speed[:-1] ** 2) + resistance
    # Under braking within the reserve the point of rest only moves on, so it is enough to bound it at the green.
    rest = casadi.sum1(travel[:KNOTS]) + speed[KNOTS] ** 2 / (2 * RESERVE)
    problem = {
        "x": casadi.vertcat(speed, braked),
        "p": casadi.vertcat(red, green),
        "f": casadi.sum1(resistance + braked),
        "g": casadi.vertcat((speed[1:] - speed[:-1]) / step, work + braked, rest, casadi.sum1(travel)),
    }
    return casadi.nlpsol("bound", "ipopt", problem, {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}})


def is_available() -> bool:
    return _solver() is not None


def least_energy(
    speeds: tuple[float, float], line: float, green_at: float, finish: tuple[float, float], limits: tuple[float, float]
) -> float | None:
    """In kJ, from position 0 at time 0. None without CasADi, or if there is no such drive.

    `speeds` are the first and the last, `finish` is a position and its time, and `limits` are the greatest speed and
    acceleration. It brakes at no more than the reserve, and has no delay and no limit on jerk.
    """
    solver, (distance, duration), (fastest, acceleration) = _solver(), finish, limits
    if solver is None or not 0 < green_at < duration:
        return None
    count = 2 * KNOTS
    zeros, endless = np.zeros(count), np.full(count, np.inf)
    lowest, highest = np.zeros(count + 1), np.full(count + 1, max(fastest, *speeds))
    lowest[0] = highest[0] = speeds[0]
    lowest[-1] = speeds[1]
    answer = solver(
        x0=np.r_[np.full(count + 1, distance / duration), zeros],
        p=[green_at, duration - green_at],
        lbx=np.r_[lowest, zeros],
        ubx=np.r_[highest, endless],
        lbg=np.r_[zeros - RESERVE, zeros, -np.inf, distance],
        ubg=np.r_[zeros + acceleration, endless, line, distance],
    )
    return float(answer["f"]) if solver.stats()["success"] else None
