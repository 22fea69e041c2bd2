"""The public Python interface, and what it does with input that makes no sense."""

import math
import random

import numpy as np
import pytest

import dpc_ros.core
from dpc_ros.core import Controller, Ego, Mode, Phase, Signal, Vehicle, load_config


def test_public_names():
    assert dpc_ros.core.__all__ == [
        *(
            "Command",
            "Config",
            "Controller",
            "Detection",
            "Detections",
            "Ego",
            "InputError",
            "Mode",
            "Phase",
            "Signal",
            "Snapshot",
            "Vehicle",
            "Zone",
            "load_config",
            "register_planner",
            "register_predictor",
        )
    ]


def test_one_step():
    controller = Controller(load_config("default", {"limits.speed_max": 20.0}))
    command = controller.step(
        5.0,
        Ego(stamp=5.0, position=-150.0, speed=12.0, acceleration=0.0),
        [Vehicle(id=7, stamp=4.9, position=-110.0, speed=11.0, length=4.5)],
        Signal(stamp=5.0, phase=Phase.YELLOW, stop_line=0.0),
    )
    assert -1 < command.acceleration < 1
    assert (command.stamp, command.mode) == (5.0, "stop")
    assert len(command.leader_positions) == 50
    assert command.leader_positions[0] == pytest.approx(-110 + 11 * 0.2, abs=0.05)


def test_nothing_accelerates_before_the_own_state_is_valid():
    controller = Controller()
    for step, ego in enumerate([None, Ego(0.1, math.nan, 0.0), Ego(1e9, 0.0, 0.0), Ego(-50.0, 0.0, 0.0)]):
        command = controller.step(step * 0.1, ego)
        assert (command.mode, command.acceleration) == (Mode.WAITING, -5)
    assert controller.step(0.4, Ego(0.4, 0.0, 0.0)).acceleration > 0
    assert controller.diagnostics == {"ego_invalid": 1, "ego_off_clock": 2}


@pytest.mark.parametrize("offset", [-1e6, 1e6])
def test_traffic_on_another_clock_is_named_and_still_stopped_for(offset):
    controller = Controller()
    command = controller.step(
        0.0, Ego(0.0, 0.0, 10.0), [Vehicle(1, offset, 31.0, 0.0, 5.0)], Signal(offset, Phase.GREEN, 90.0)
    )
    assert command.acceleration < 0
    assert (command.mode, command.leader_positions[-1]) == (Mode.FOLLOW, 31)
    assert controller.diagnostics["reports_off_clock"] == controller.diagnostics["signals_off_clock"] == 1


def test_what_came_before_a_jump_back_is_dropped():
    controller = Controller()
    controller.step(50.0, Ego(50.0, 0.0, 10.0))
    command = controller.step(
        0.0, Ego(0.0, 0.0, 10.0), [Vehicle(1, 50.1, 25.0, 0.0, 5.0)], Signal(50.1, Phase.RED, 20.0)
    )
    assert (command.mode, controller.diagnostics) == (Mode.CRUISE, {"clock_jumps": 1})


def drive(controller, start):
    commands = []
    for step in range(40):
        time = step * 0.1
        leader = Vehicle(1, start + time, 35 + 10 * time - time**2 / 2, 10 - time, 5.0)
        commands.append(controller.step(start + time, Ego(start + time, 9 * time, 9.0), [leader]).acceleration)
    return commands


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_clock_that_jumps_back_starts_afresh(profile):
    controller = Controller(load_config(profile))
    assert drive(controller, 0.0) == drive(controller, 0.0)


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_epoch_seconds_give_the_same_commands(profile):
    config = load_config(profile)
    assert drive(Controller(config), 1.8e9) == pytest.approx(drive(Controller(config), 0.0), abs=1e-3)


def test_commands_of_a_disengaged_controller_are_not_counted_on():
    controller = Controller()
    commands = [controller.step(k * 0.1, Ego(k * 0.1, k * 0.5, 5.0, 0.0, manual=True)).acceleration for k in range(30)]
    assert 0 < commands[0] < 0.25
    assert commands[-1] == pytest.approx(commands[0])


def test_departure_is_not_undone_by_a_late_report():
    controller = Controller()
    controller.step(0.0, Ego(0.0, 0.0, 0.0), [Vehicle(1, 0.0, 30.0, 0.0, 5.0)])
    controller.step(0.2, Ego(0.2, 0.0, 0.0), [Vehicle(1, 0.2, math.nan, 0.0, 5.0, in_lane=False)])
    assert not controller.step(0.3, Ego(0.3, 0.0, 0.0), [Vehicle(1, 0.1, 30.0, 0.0, 5.0)]).leader_positions
    assert controller.step(0.4, Ego(0.4, 0.0, 0.0), [Vehicle(1, 0.4, 30.0, 0.0, 5.0)]).leader_positions


@pytest.mark.parametrize("profile", ["default", "paper"])
@pytest.mark.parametrize("seed", range(8))
def test_any_input_gives_a_finite_command_within_the_limits(profile, seed):
    draw, controller = random.Random(seed), Controller(load_config(profile))

    def odd(usual, spread):
        strange = [math.nan, math.inf, -math.inf, 1e300, -1e7, 0, None, -usual, np.float32(usual), 149]
        return draw.choice(strange) if draw.random() < 0.08 else usual + draw.uniform(-spread, spread)

    for step in range(300):
        now = step * 0.1
        ego = Ego(odd(now, 0.05), odd(10 * now, 3), odd(10, 10), odd(0, 8), draw.random() < 0.05)
        vehicles = [
            Vehicle(
                key, odd(now, 0.5), odd(10 * now + 15 * key, 9), odd(10, 11), odd(5, 5), odd(0, 9), draw.random() < 0.9
            )
            for key in draw.choices(range(6), k=draw.randrange(6))
        ]
        phase = draw.choice([*Phase, 9, None])
        signal = Signal(odd(now, 1), phase, odd(10 * now + 30, 40), odd(5, 6), odd(5, 6), odd(5, 6))
        command = controller.step(odd(now, 0.02), ego, vehicles, signal)
        assert -5 <= command.acceleration <= 3
        assert math.isfinite(command.speed + command.stamp + sum(command.leader_positions))
