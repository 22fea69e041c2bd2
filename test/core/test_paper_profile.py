"""The paper profile in closed loop, and the rules of the method that its reference runs do not reach."""

import pytest

from dpc_ros.core import Controller, Ego, Mode, Phase, Signal, Vehicle, load_config
from dpc_ros.core.controller import Chain
from harness import simulate


@pytest.mark.parametrize("vehicles", [3, 4, 5, 6])
def test_the_papers_scenarios_over_twenty_seeds(vehicles):
    for seed in range(20):
        trace = simulate(f"paper_{vehicles}", profile="paper", seed=seed)
        assert len(trace.frames[0].others) == vehicles - 1
        assert trace.speed[-1] < 0.1, seed
        assert 0 <= trace.speed.min() <= trace.speed.max() <= 15 + 1e-9, seed
        assert -5 <= trace.command.min() <= trace.command.max() <= 3, seed
        assert (trace.gap - 2 * trace.speed - 3).min() >= -0.05, seed


def test_cruises_with_nobody_ahead_and_follows_who_enters():
    entering = {"gap": 60, "speed": 8, "enters": 15, "leaves": 35}
    trace = simulate({"duration": 50, "cav": {"speed": 5}, "vehicles": [entering]}, profile="paper")
    assert trace.command[trace.at(5)] == pytest.approx(0.4 * (15 - trace.speed[trace.at(5)]))
    assert [trace.mode[trace.at(time)] for time in (14.9, 15, 34.9, 35)] == ["cruise", "follow", "follow", "cruise"]
    assert trace.speed[trace.at(34)] == pytest.approx(8, abs=0.1)
    assert trace.speed[-1] == pytest.approx(15, abs=0.1)


def test_it_has_no_stop_line_as_published():
    assert simulate("yellow", profile="paper").ran_red
    assert not simulate("yellow").ran_red


def test_infeasible_problem_brakes_and_says_so():
    command = Controller(load_config("paper")).step(0.0, Ego(0.0, 0.0, 14.0), [Vehicle(1, 0.0, 15.0, 5.0, 5.0)])
    assert (command.acceleration, command.mode) == (-5, Mode.NO_SOLUTION)


@pytest.mark.parametrize(
    ("phase", "ahead", "gap", "speed_ahead"),
    [
        (Phase.RED, [], 20, 0),
        (Phase.YELLOW, [Vehicle(2, 0.0, 10.0, 7.0, 5.0)], 20, 0),
        (Phase.GREEN, [Vehicle(2, 0.0, 10.0, 7.0, 5.0)], 25, 7),
        (Phase.GREEN, [], 100, 9),
        (Phase.GREEN, [Vehicle(2, 0.0, 300.0, 7.0, 5.0)], 100, 9),
    ],
)
def test_what_a_driver_is_taken_to_see(phase, ahead, gap, speed_ahead):
    gains = {"prediction.initial_gamma1": 0.98, "prediction.initial_gamma2": 0.001, "prediction.initial_gamma3": 0.01}
    vehicles = [Vehicle(1, 0.0, -20.0, 9.0, 5.0), *ahead]
    estimates, _ = Chain(load_config("paper", gains)).step(
        0.0, [Ego(0.0, -60.0, 9.0)], vehicles, [Signal(0.0, phase, 0.0)]
    )
    assert estimates.leader_speeds[0] == pytest.approx(0.98 * 9 + 0.001 * gap + 0.01 * speed_ahead)
