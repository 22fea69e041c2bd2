"""From a person's drive to tables and an engaged run, and the calibration drive, on our own car with an engine."""

from xml.etree import ElementTree

import numpy as np
import pytest

from dpc_ros.cli.main import main
from dpc_ros.common.schema import build
from dpc_ros.core import load_config
from dpc_ros.lab.calibration import verdict
from dpc_ros.lab.calibration.fit import fit
from dpc_ros.onboard.vehicle.pedal_table import BRAKE, read_table
from dpc_ros.sim.road.pedal_car import FULL_BRAKE, USUAL_CAR, PedalCar
from dpc_ros.sim.road.scenario import Scenario
from manoeuvres import car, road
from plants import by_tables, pedal_changes, persons_bag, run
from real_cars import calibration_drive

ENGINE = {"car.gears": 4, "car.gear_span": 3, "car.throttle_lag": 0.8, "car.dead_travel": 0.1, "car.drive_gain": 1.6}


class Plant(PedalCar):
    def __init__(self):
        super().__init__(build(Scenario, USUAL_CAR))

    position = property(lambda self: self.cav.motion.position)
    speed = property(lambda self: self.cav.motion.speed)


def calibrate(folder, **how):
    return main(["calibrate", str(persons_bag(Plant(), folder / "drive", **how)), "--pedals", "--out", str(folder)])


def test_a_persons_drive_gives_tables_that_drive_the_car(tmp_path, capsys):
    assert calibrate(tmp_path) == 0
    table, config = read_table(tmp_path / "brake_map.csv", BRAKE), load_config(tmp_path / "profile.yaml")
    assert table.at(8) == pytest.approx(-0.14 - 0.8 * np.maximum(FULL_BRAKE * table.positions - 0.05, 0), abs=0.3)
    assert np.all(np.diff(table.accelerations, axis=0) < 0)  # as Autoware demands
    assert 0.55 <= config.actuator.delay + config.actuator.lag <= 0.75
    assert "cells were not covered" in (said := capsys.readouterr().out) and "  position 0.6 at " in said
    assert len(ElementTree.parse(tmp_path / "fit.svg").findall("{*}rect")) == 1 + 2 * table.accelerations.size
    script = (1, 8, 1.2), (12, 0, 1.5), (21, 6, 1.2), (30, 0, 1.5), (38, 12, 1.5), (52, 0, 8)
    trace = run(road(60, speed=0, vehicles=[car(4, 0, *script)]), config, Plant(), by_tables(tmp_path, config))
    assert trace.gap.min() > 1 and trace.position[-1] > 200 and pedal_changes(trace.pressed) < 15


@pytest.mark.parametrize(("most", "cause"), [(0.2, "Add firm stops"), (0.0, "no use of the brake")])
def test_no_braking_is_made_up(tmp_path, capsys, most, cause):
    assert calibrate(tmp_path, change=lambda pedals: pedals._replace(brake=min(pedals.brake, most))) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.glob("*.csv"))


def test_the_profile_asks_for_no_more_than_the_table_gives(tmp_path):
    assert calibrate(tmp_path, change=lambda pedals: pedals._replace(brake=min(pedals.brake, 0.42))) == 0
    config = load_config(tmp_path / "profile.yaml")
    assert -4.3 < config.limits.acceleration_min < -3.3 and by_tables(tmp_path, config)


@pytest.mark.parametrize("settings", [{}, {"limits.speed_max": 8, "limits.acceleration_max": 1.5}])
def test_the_calibration_drive_brakes_fully_and_copes_with_gears_and_a_slow_throttle(settings):
    drive = calibration_drive(settings=settings, **ENGINE)
    full = np.convolve(drive.commands == -5, np.ones(7), "valid") == 7
    assert np.sum(np.diff(full * 1) == 1) >= 6
    found = fit(drive)
    assert not verdict.lacks(found) and (found.hardest, found.saturates) == (5, False)
    assert found.values.brake_gain == pytest.approx(0.8, rel=0.1)
    assert found.values.delay + found.values.lag == pytest.approx(0.55, abs=0.1)


def test_a_refusal_does_not_advise_the_drive_that_failed():
    drive = calibration_drive()
    found = fit(drive._replace(speeds=drive.speeds + np.random.default_rng(0).normal(0, 0.8, len(drive.speeds))))
    assert verdict.lacks(found) and "record" not in verdict.advice(found)
