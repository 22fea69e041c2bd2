"""The generated solvers against DAQP, on problems written out afresh as dense quadratic programs."""

import ctypes
import itertools
import math

import daqp
import numpy as np
import pytest

from dpc_ros.core import Controller, Ego, Mode, Vehicle, load_config
from dpc_ros.core.controller import Chain
from dpc_ros.core.planner.paper_planner import PaperPlanner
from dpc_ros.core.planner.solver import Solver
from dpc_ros.core.stage_data import Snapshot
from dpc_ros.core.track import Track

DT = 0.1


def least_squares(terms, rows, lower, upper):
    """Minimise the sum of weight * |matrix x - wanted|^2 within bounds on x and then on rows x. None if infeasible."""
    hessian = sum(weight * matrix.T @ matrix for weight, matrix, _ in terms)
    gradient = -sum(weight * matrix.T @ wanted for weight, matrix, wanted in terms)
    x, _, status, _ = daqp.solve(
        hessian, gradient, rows, upper, lower, np.zeros(len(upper), dtype=np.intc), primal_tol=1e-9
    )
    return x if status == 1 else None


def random_leader(draw, steps, speed):
    accelerations = np.repeat(draw.uniform(-4, 2, steps // 10 + 1), 10)[:steps]
    speeds = np.maximum(max(speed + draw.uniform(-4, 4), 0) + accelerations.cumsum() * DT, 0)
    return speeds.cumsum() * DT, speeds


def paper_case(seed):
    draw = np.random.default_rng(seed)
    n = int(draw.integers(10, 90))
    gap_weight, speed_weight, weight = draw.uniform(0.05, 3, 3)
    headway, standstill, top, low, high = draw.uniform([0.8, 1, 10, -8, 1], [2.5, 4, 25, -3, 4])
    config = load_config(
        "paper",
        {
            "mpc": {
                "horizon": n,
                "gap_weight": gap_weight,
                "speed_weight": speed_weight,
                "acceleration_weight": weight,
            },
            "spacing": {"time_headway": headway, "standstill_gap": standstill},
            "limits": {"speed_max": top, "acceleration_min": low, "acceleration_max": high},
        },
    )
    position, speed = draw.uniform(-1e5, 1e5), draw.uniform(0, top)
    travel, leader_speeds = random_leader(draw, n, speed)
    rears = position + standstill + headway * speed + draw.choice([-2, 0.1, 3, 30, 300]) * draw.uniform() + travel

    step = np.arange(1, n + 1)
    to_speed = np.tril(np.ones((n, n))) * DT
    to_spacing = np.tril(step[:, None] - step + 0.5) * DT**2 + headway * to_speed
    spare = rears - standstill - position - speed * (step * DT + headway)
    terms = [
        (gap_weight, to_spacing, spare),
        (speed_weight, to_speed, leader_speeds - speed),
        (weight, np.eye(n), 0 * step),
    ]
    lower = np.concatenate([np.full(n, low), np.full(n, -speed), np.full(n, -1e30)])
    upper = np.concatenate([np.full(n, high), np.full(n, top - speed), spare])
    expected = least_squares(terms, np.vstack([to_speed, to_spacing]), lower, upper)

    ego, report = Ego(0.0, position, speed), Vehicle(1, 0.0, rears[0] + 5, 0.0, 5.0)
    snapshot = Snapshot(0.0, config, ego, tracks=(Track(1, report.position, 0.0, 0.0, 0.0, False, report),))
    return PaperPlanner(config).plan(snapshot._replace(ego=ego), (tuple(rears + 5), tuple(leader_speeds))), expected


def test_paper_problem_agrees_with_daqp():
    infeasible = 0
    for seed in range(200):
        plan, expected = paper_case(seed)
        if expected is None:
            infeasible += 1
            assert plan.mode is Mode.NO_SOLUTION, seed
        else:
            assert plan.accelerations == pytest.approx(expected, abs=1e-3), seed
    assert 5 < infeasible < 100


def test_solver_does_not_pass_off_an_unfinished_answer():
    solver = PaperPlanner(load_config("paper")).solver
    solver.set(target_speed=0.0, gap_max=1e4)
    for target in np.linspace(0, 24, 25):  # from 12 m/s the gap of the first step needs 24.175 m
        solver.set(target=target + 100 * np.arange(50))
        assert solver.solve((0.0, 12.0)) is None
    solver.set(target=60.0)
    assert solver.solve((0.0, 12.0)) is not None


def respond(state, commands, lag):
    """The states after each step, by integrating the lag finely: nothing here is shared with the solver's model."""
    dynamics = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [0, 0, -1 / lag, 1 / lag], [0, 0, 0, 0]]) * DT / 1024
    step = np.linalg.matrix_power(np.eye(4) + dynamics + dynamics @ dynamics / 2, 1024)
    state, rows = np.array(state), []
    for command in commands:
        jerk, state[3] = (command - state[3]) / DT, command
        state = step @ state
        rows.append([*state[:3], jerk])
    return np.array(rows).T


@pytest.mark.parametrize("seed", range(25))
def test_smooth_problem_agrees_with_daqp(seed):
    draw = np.random.default_rng(seed)
    n, lag, headway, slope = (
        int(draw.integers(10, 60)),
        draw.uniform(0.05, 0.5),
        draw.uniform(0.8, 2),
        draw.uniform(0, 3),
    )
    state = (0.0, draw.uniform(0, 20), draw.uniform(-2, 1), draw.uniform(-2, 1))
    travel, leader_speeds = random_leader(draw, n, state[1])
    target, stopping_max = travel + draw.uniform(0, 50), travel + draw.uniform(5, 60)
    weights = dict(zip(("gap", "speed", "acceleration", "jerk"), draw.uniform(0.02, 1, 4), strict=True))
    bounds = {"speed": (0, 15), "stopping": (-100, stopping_max), "jerk": (-2, 2)}

    def outputs(start, commands):
        p, v, a, jerk = respond(start, commands, lag)
        stopping_point = p + lag * v + slope * (v + lag * a)
        return {"gap": p + headway * v, "speed": v, "acceleration": commands, "jerk": jerk, "stopping": stopping_point}

    free, pulses = outputs(state, np.zeros(n)), [outputs((0.0,) * 4, pulse) for pulse in np.eye(n)]
    # The unknowns are the commands, and then a slack for each soft constraint at each step.
    gain = {name: np.hstack([np.array([pulse[name] for pulse in pulses]).T, np.zeros((n, 3 * n))]) for name in free}
    slacks = np.eye(4 * n)[n:]
    wanted = {"gap": target, "speed": leader_speeds, "acceleration": -0.3, "jerk": 0}
    terms = [(weights[name], gain[name], wanted[name] - free[name]) for name in weights] + [
        (50, slacks, np.zeros(3 * n))
    ]
    lower = np.concatenate(
        [np.full(n, -5), np.full(3 * n, -1e30), *(low - free[key] for key, (low, _) in bounds.items())]
    )
    upper = np.concatenate(
        [np.full(n, 3), np.full(3 * n, 1e30), *(high - free[key] for key, (_, high) in bounds.items())]
    )
    expected = least_squares(terms, np.vstack([gain[name] for name in bounds]) + slacks, lower, upper)

    solver = Solver("smooth", n)
    solver.set(period=DT, lag=lag, decay=math.exp(-DT / lag), headway=headway, stopping_slope=slope, stopping_lag=lag)
    solver.set(target=target, target_speed=leader_speeds, target_acceleration=-0.3, command_min=-5, command_max=3)
    solver.set(**{f"{name}_weight": weight for name, weight in weights.items()})
    for name, (low, high) in bounds.items():
        solver.set(**{f"{name}_min": low, f"{name}_max": high, f"{name}_penalty": 50})
    assert solver.solve(state)[:, 0] == pytest.approx(expected[:n], abs=2e-3)


def follow(controller, step):
    now = step * DT
    return controller.step(now, Ego(now, 10 * now, 10.0), [Vehicle(1, now, 30 + 10 * now, 10.0, 5.0)])


@pytest.mark.parametrize(
    ("profile", "fault"),
    [
        ("default", {"lag": math.nan}),
        ("default", {"command_max": -50.0}),
        ("default", {"acceleration_weight": -1.0}),
        ("paper", {"command_max": -50.0}),
        ("paper", {"gap_weight": -1.0}),
    ],
)
def test_failed_solve_is_safe_and_the_next_one_works(profile, fault):
    controller = Controller(load_config(profile))
    before = follow(controller, 0)
    solver = controller._chain.planner._method.solver
    healthy = {name: solver._columns[name].copy() for name in fault}
    solver.set(**fault)
    failed = follow(controller, 1)
    solver.set(**healthy)
    assert failed.mode is Mode.NO_SOLUTION
    assert -5 <= failed.acceleration < before.acceleration
    assert follow(controller, 2).mode is Mode.FOLLOW
    assert controller.diagnostics["solves_failed"] == 1


@pytest.mark.parametrize("profile", ["default", "paper"])
@pytest.mark.parametrize("horizon", [10, 37, 500])
def test_horizon_changes_without_a_rebuild(profile, horizon):
    chain = Chain(load_config(profile, {"mpc.horizon": horizon}))
    estimates, _ = chain.step(0.0, [Ego(0.0, 0.0, 10.0)], [Vehicle(1, 0.0, 40.0, 10.0, 5.0)], [])
    assert len(estimates.leader_positions) == len(chain.planner.plan(estimates).accelerations) == horizon


@pytest.mark.parametrize("profile", ["default", "paper"])
@pytest.mark.parametrize("horizon", [50, 200])
def test_far_leader_and_extreme_weights_have_a_solution(profile, horizon):
    for gap, weight in itertools.product([40.0, 300.0, 3000.0], [0.003, 1.0, 100.0]):
        controller = Controller(load_config(profile, {"mpc.horizon": horizon, "mpc.gap_weight": weight}))
        controller.step(0.0, Ego(0.0, 0.0, 10.0), [Vehicle(1, 0.0, gap, 3.0, 5.0)])
        assert not controller.diagnostics, (gap, weight)


def test_deep_inside_the_guards_distance_it_has_a_solution():
    draw = np.random.default_rng(7)
    for _ in range(40):
        speed, slower, gap = draw.uniform(20, 40), draw.uniform(0, 20), draw.uniform(2, 40)
        controller = Controller(load_config("default", {"limits.speed_max": speed - 1, "guard.cut_in": "strict"}))
        controller.step(0.0, Ego(0.0, 0.0, speed, 0.9), [Vehicle(1, 0.0, gap + 5, speed - slower, 5.0)])
        assert not controller.diagnostics["solves_failed"], (speed, slower, gap)


def test_a_failed_solve_prints_nothing(capfd):
    solver = PaperPlanner(load_config("paper")).solver
    solver.set(target=60.0, target_speed=0.0, gap_max=1e4, gap_weight=-1.0)
    assert solver.solve((0.0, 12.0)) is None
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr() == ("", "")
