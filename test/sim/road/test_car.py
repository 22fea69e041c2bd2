"""The simulated car's forces, against figures worked out by hand."""

import math

import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import Command, Mode, load_config
from dpc_ros.core.motion import Motion
from dpc_ros.sim.road.car import Chassis, Ground
from dpc_ros.sim.road.car_keys import Car, Terrain
from dpc_ros.sim.road.cav import Cav
from dpc_ros.sim.road.scenario import Scenario

TEN_PERCENT = 9.81 * math.sin(math.atan(0.1))


def driven(command, seconds, speed=10.0, **keys):
    cav = Cav(
        Motion(0.0, speed, 0.0), 0.0, build(Scenario, {"actuator": {"delay": 0, "lag": 0}, **keys}), load_config()
    )
    for step in range(round(seconds * 10)):
        cav.apply(Command(step / 10, command, 0.0, 0.3, Mode.FOLLOW), step / 10)
        cav.advance((step + 1) / 10)
    return cav


@pytest.mark.parametrize(
    ("command", "speed", "keys", "acceleration"),
    [
        (1.0, 10, {"car.drive_gain": 0.7, "car.brake_gain": 2}, 0.7),
        (-2.0, 10, {"car.drive_gain": 2, "car.brake_gain": 0.7}, -1.4),
        (0.0, 20, {"car.rolling": 0.1, "car.drag": 0.0005}, -0.3),
        (3.0, 20, {"car.power": 30}, 1.5),
        (-5.0, 10, {"car.grip": 2}, -2.0),
        (0.0, 0, {"car.creep": 0.4}, 0.4),
        (0.0, 10, {"terrain.grade": -10}, TEN_PERCENT),
        (0.0, 10, {"terrain.profile": [{"position": -999, "grade": 0}, {"position": 1001, "grade": 20}]}, -TEN_PERCENT),
        (-1.0, 0, {"terrain.grade": 10}, 0.0),
        (-0.5, 0, {"terrain.grade": 10}, 0.5 - TEN_PERCENT),
        (-0.5, 0, {"terrain.grade": -10}, TEN_PERCENT - 0.5),
        (0.5, 0, {"terrain.grade": 10}, 0.5 - TEN_PERCENT),
    ],
)
def test_forces(command, speed, keys, acceleration):
    assert (driven(command, 0.1, speed, **keys).motion.speed - speed) * 10 == pytest.approx(acceleration, abs=0.01)


def test_the_brake_stops_it_and_does_not_reverse_it():
    assert driven(-2.0, 8).motion == pytest.approx((25, 0, 0))


def test_its_own_loop_makes_up_for_gain_and_grade():
    cav = driven(0.5, 10, car={"inner_loop": 1, "drive_gain": 0.7}, terrain={"grade": 6})
    assert cav.motion.acceleration == pytest.approx(0.5, abs=0.01)


def test_its_speed_is_reported_in_noisy_steps():
    cav = driven(0.0, 0.1, car={"speed_noise": 0.1, "speed_step": 0.25, "reports_acceleration": False})
    reports = [cav.report() for _ in range(100)]
    assert {report.speed for report in reports} == {9.75, 10, 10.25} and reports[0].acceleration is None


def chassis_after(command, seconds, speed=10.0, friction=None, **car):
    chassis = Chassis(build(Car, car), Ground(build(Terrain, {"friction": friction})), 0.0, 0.0, speed)
    chassis.drive(command, seconds)
    return chassis


@pytest.mark.parametrize(
    ("command", "seconds", "keys", "acceleration"),
    [
        (1.0, 1.0, {"gears": 3}, 0.85),
        (1.0, 0.2, {"gears": 3, "speed": 13.9}, 0.85**2 / 2),
        (1.0, 0.5, {"throttle_lag": 0.5}, 1 - 1 / 2.71828),
        (-0.2, 1.0, {"dead_travel": 0.3}, 0.0),
        (-0.2, 1.0, {"dead_travel": -0.3}, -0.5),
        (-5.0, 0.4, {"jerk_limit": 5}, -2.0),
        (-2.0, 1.0, {"friction": 0.25}, -2.0),
        (-5.0, 1.0, {"friction": 0.25}, -0.9 * 0.25 * 9.81),
    ],
)
def test_engine_pedals_and_tyres(command, seconds, keys, acceleration):
    assert chassis_after(command, seconds, **keys).acceleration == pytest.approx(acceleration, abs=0.01)


def test_wheels_lock_or_spin_unless_they_are_regulated():
    locked, regulated = (chassis_after(-5.0, 1.0, friction=0.25, antilock=each) for each in (False, True))
    assert locked.wheel_speed == 0 and locked.speed > 8 and not locked.regulating
    assert regulated.wheel_speed == pytest.approx(0.9 * regulated.speed) and regulated.regulating
    assert chassis_after(3.0, 1.0, friction=0.25, antilock=False).wheel_speed > 15
    locked.drive(0.0, 1.0)
    assert locked.wheel_speed == locked.speed


@pytest.mark.parametrize("car", [{"dead_travel": 0.1}, {"dead_travel": -0.2}, {"inner_loop": 1.0}, {"gears": 4}])
@pytest.mark.parametrize("grade", [-5, 0, 5])
def test_a_person_keeps_the_speed_until_the_controller_is_engaged(car, grade):
    cav = driven(-5.0, 6, car={"rolling": 0.15, **car}, terrain={"grade": grade}, cav={"engages": 10})
    assert cav.motion.speed == pytest.approx(10, abs=0.05)


def test_its_own_loop_winds_nothing_up_in_a_slide():
    chassis = chassis_after(-5.0, 6.0, friction=0.25, inner_loop=1.5)
    assert chassis.speed == 0
    chassis.drive(1.0, 2.0)
    assert chassis.speed > 1
