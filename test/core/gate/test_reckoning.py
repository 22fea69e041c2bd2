"""The aggregator or the vehicle's own state is lost on the way to an obstacle, in a car that is not the model."""

import pytest

from dpc_ros.core import Ego, Phase, Signal, Vehicle, load_config
from dpc_ros.core.controller import Chain


def drive(lost, since, brake_gain=1.0, vehicles=lambda now: [], signals=lambda now: []):
    """The position at each step. Commands act after the set delay, through the set lag."""
    chain, on_the_way, positions = Chain(load_config()), [0.0, 0.0], []
    position, speed, acceleration = 0.0, 15.0, 0.0
    for step in range(160):
        now = step / 10
        if lost == "aggregator" and now >= since:
            commands = [chain.gate.poll(now + late) for late in (0.0, 0.07)]
            command = commands[1] or commands[0]
        else:
            egos = [] if lost == "ego" and now >= since else [Ego(now, position, speed, acceleration)]
            command = chain.step(now, egos, vehicles(now), signals(now))[1]
        on_the_way.append(command.acceleration)
        acting = on_the_way.pop(0)
        for _ in range(10):
            acceleration += (acting * (brake_gain if acting < 0 else 1) - acceleration) * 0.05
            speed = max(speed + acceleration / 100, 0.0)
            position += speed / 100
        positions.append(position)
    return positions


@pytest.mark.parametrize("lost", ["aggregator", "ego"])
@pytest.mark.parametrize(("place", "since"), [(60, 0.5), (70, 1), (110, 3)])
@pytest.mark.parametrize("obstacle", ["car", "red"])
def test_weak_brakes_that_are_not_yet_learnt_still_stop_it(lost, place, since, obstacle):
    ahead = {
        "car": {"vehicles": lambda now: [Vehicle(1, now, place + 5.0, 0.0, 5.0)]},
        "red": {"signals": lambda now: [Signal(now, Phase.RED, place)]},
    }
    assert drive(lost, since, 0.75, **ahead[obstacle])[-1] < place - 0.5


@pytest.mark.parametrize("other", [(Phase.RED, 300.0), (Phase.GREEN, 30.0)])
@pytest.mark.parametrize("line", [60.0, 68.0])
def test_every_green_goes_stale_and_not_only_that_of_the_governing_light(line, other):
    assert drive("aggregator", 1, signals=lambda now: [Signal(now, Phase.GREEN, line), Signal(now, *other)])[-1] < line
