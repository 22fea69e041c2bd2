"""A step of the clock is told from a stall, and adds nothing to the distance driven."""

import time
from collections import Counter

import pytest

from dpc_ros.onboard.vehicle.sensors import Odometer
from dpc_ros.ros.node.clock_steps import ClockSteps


@pytest.mark.parametrize("step", [-3600.0, 2.0])
def test_a_step_is_measured_once_and_a_stall_is_none(step):
    lead = [0.0]
    steps = ClockSteps(lambda: time.time() + lead[0])
    steps.read()
    time.sleep(0.25)
    assert steps.read()[1] == 0
    lead[0] = step
    assert [steps.read()[1], steps.read()[1]] == [pytest.approx(step, abs=0.03), 0]


@pytest.mark.parametrize("step", [-3600.0, 2.0])
def test_the_odometer_goes_on_through_a_step(step):
    odometer = Odometer(Counter())
    odometer.add(5000.0, 10.0, 5000.0, 0.5, 0.0)
    odometer.step_clock(step)
    assert odometer.add(5000.1 + step, 10.0, 5000.1 + step, 0.5, 0.0).position == pytest.approx(1)
