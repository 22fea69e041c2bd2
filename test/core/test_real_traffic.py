"""Both profiles behind real drivers."""

import numpy as np
import pytest

from dpc_ros.core import Phase
from harness import simulate


def rms_acceleration(speeds):
    return np.sqrt(np.mean((np.diff(speeds) * 10) ** 2))


@pytest.mark.parametrize("name", ["urban", "extra_urban"])
def test_smoother_than_the_fourth_driver(shared, name):
    path = shared(f"data/naples/{name}.csv")
    table = np.genfromtxt(path, delimiter=",", names=True)
    settings = {"limits.speed_max": 20, "actuator.delay": 0.2, "actuator.lag": 0.2}
    trace = simulate({"recording": {"path": str(path), "behind": "3"}}, settings)
    roughness = rms_acceleration(trace.speed) / rms_acceleration(table["speed"][table["id"] == 4])
    distance = trace.gap.mean() / np.mean(3 + 2 * trace.speed)
    print(f"\n{name}: RMS {roughness:.2f}, jerk {trace.jerk:.2f}, gap {distance:.2f}, least {trace.gap.min():.2f} m")
    assert roughness <= 0.65
    assert trace.jerk <= 2.5
    assert distance <= 1.2
    assert trace.gap.min() > 2
    assert "guard" not in trace.mode


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_follows_to_the_end_without_contact(shared, profile):
    trace = simulate({"recording": {"path": str(shared("data/naples/urban.csv"))}}, profile=profile)
    assert trace.time[-1] == pytest.approx(188.8)
    assert trace.gap.min() > 2
    assert trace.gap[-1] < 45


def test_queues_at_a_real_light_and_leaves_on_green(shared):
    files = {"path": str(shared("data/karlsruhe/vehicles.csv")), "signal": str(shared("data/karlsruhe/signal.csv"))}
    trace = simulate({"duration": 85, "recording": {**files, "behind": "33"}})
    green = next(index for index, frame in enumerate(trace.frames) if frame.phase is Phase.GREEN)
    assert trace.gap.min() > 2
    assert trace.speed[green - 400 : green].max() == 0
    assert trace.gap[green] < 4.5
    assert trace.stops == 1
    assert trace.position[-1] > 20
    assert not trace.ran_red
