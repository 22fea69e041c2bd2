"""The pedal tables' reader, and the way from an acceleration to a pedal."""

import numpy as np
import pytest

from dpc_ros.cli.main import main
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import build
from dpc_ros.onboard.vehicle.options import PedalFiles, VehicleOptions
from dpc_ros.onboard.vehicle.pedal_table import THROTTLE, read_table
from dpc_ros.onboard.vehicle.pedals import PedalMap
from plants import pedal_changes

ACCEL = "default,0.0, 10, 20\n0,0.3,-0.4,-0.6\n0.1,0.3,-0.4,-0.6\n0.5,3.3,1.6,0.4\n"
BRAKE = "default,0.0, 10, 20\n0,0.3,-0.4,-0.6\n0.2,-1.7,-2.4,-2.6\n0.8,-7.7,-8.4,-8.6\n"


def pedal_map(folder, accel=ACCEL, brake=BRAKE):
    (folder / "a.csv").write_text(accel), (folder / "b.csv").write_text(brake)
    return PedalMap(PedalFiles(str(folder / "a.csv"), str(folder / "b.csv")), -5.0)


@pytest.mark.parametrize(
    ("acceleration", "speed", "pedals"),
    [
        (0.6, 10, (0.3, 0)),
        (-0.1, 10, (0.16, 0)),  # less than the engine's drag, and past the dead travel
        (1.2, 5, (0.3, 0)),
        (3.0, 40, (0.5, 0)),
        (-1.4, 10, (0, 0.1)),
        (-5.0, 10, (0, 0.46)),
        (-5.0, None, (0, 0.53)),
        (-0.01, 0, (0, 0.031)),  # against the creep
        (-0.7, -0.5, (0, 0.0965)),
    ],
)
def test_an_acceleration_becomes_one_pedal(tmp_path, acceleration, speed, pedals):
    assert pedal_map(tmp_path).pedals(acceleration, speed) == pytest.approx(pedals)


def test_it_holds_with_the_brake_where_the_table_counts_on_the_engines_drag(tmp_path):
    pedals = pedal_map(tmp_path, ACCEL.replace("0.3,", "-1,"), BRAKE.replace("0,0.3", "0,-1").replace("-1.7", "-3"))
    assert pedals.pedals(-0.7, 0.0) == pytest.approx((0, 0.07))


def test_noise_about_coasting_changes_no_pedal_and_both_are_never_pressed(tmp_path):
    pedals, noise = pedal_map(tmp_path), np.random.default_rng(0)
    assert pedal_changes([pedals.pedals(-0.4 + each, 10) for each in noise.uniform(-0.14, 0.14, 500)]) == 0
    pressed = [pedals.pedals(*each) for each in noise.uniform((-6, -1), (4, 25), (500, 2))]
    assert pedal_changes(pressed) > 100 and not any(throttle and brake for throttle, brake in pressed)


@pytest.mark.parametrize(
    ("accel", "brake", "cause"),
    [
        (ACCEL.replace("1.6", "-0.5"), BRAKE, "a.csv: is not monotonic.* 10 m/s has -0.4 at position 0.1 and -0.5"),
        (BRAKE, ACCEL, "throttle must never lower"),
        (ACCEL, ACCEL, "brake must never raise"),
        (
            ACCEL,
            BRAKE.replace("-7.7", "-4.2"),
            "b.csv: gives only -4.2 m/s2 at 0 m/s, and limits.acceleration_min is -5",
        ),
        (ACCEL.replace("1.6", "nan"), BRAKE, "line 4: 'nan' is not a number"),
        (ACCEL.replace("1.6", ""), BRAKE, "line 4: '' is not a number"),
        (ACCEL.replace(",0.4\n", "\n"), BRAKE, "line 4: has 2 accelerations for 3 speeds"),
        (ACCEL.replace(" 20", " 5"), BRAKE, "speeds in the first row must rise"),
        (ACCEL.replace("\n0,", "\n0.05,"), BRAKE, "first pedal position must be 0"),
        (ACCEL.replace("3.3", "330"), BRAKE, "accelerations in m/s2"),
        (ACCEL.replace(",0.4\n", ",-0.6\n"), BRAKE, "no effect at 20 m/s"),
        ("", BRAKE, "needs a first row"),
    ],
)
def test_a_bad_table_is_refused_with_the_cause(tmp_path, accel, brake, cause):
    with pytest.raises(InputError, match=cause):
        pedal_map(tmp_path, accel, brake)


@pytest.mark.parametrize(
    "saved",
    [
        ACCEL.replace(",", ";").replace(".", ",").replace("\n", ";\r\n").encode("utf-8-sig"),
        ("Our car, measured in May\n\n" + ACCEL.replace(",", "\t")).encode("utf-16"),
        ACCEL.replace("default", '"Müller, 2"').replace("-", "\N{MINUS SIGN}").encode(),
    ],
)
def test_a_table_is_read_as_a_spreadsheet_saves_it(tmp_path, saved):
    (tmp_path / "a.csv").write_bytes(saved)
    table = read_table(tmp_path / "a.csv", THROTTLE)
    assert table.speeds.tolist() == [0, 10, 20] and table.at(10).tolist() == [-0.4, -0.4, 1.6]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("pedals: {accel_map: b.csv, brake_map: b.csv}", "b.csv: is not monotonic"),
        ("pedals: {accel_map: a.csv, brake_map: c.csv}", "c.csv: No such file"),
        ("pedals: {accel_map: a.csv}", "need both"),
        ("pedals: {accel_map: a.csv, brake_map: b.csv}, stack: {kind: ackermann}", "go round the stack's adapter"),
    ],
)
def test_a_run_is_refused_before_anything_starts(tmp_path, capsys, keys, cause):
    pedal_map(tmp_path)
    (tmp_path / "car.yaml").write_text(f"vehicle: {{{keys}}}")
    assert main(["run", "--vehicle", str(tmp_path / "car.yaml"), "--out", str(tmp_path / "out")]) == 2
    assert cause in capsys.readouterr().err


def test_a_released_file_may_use_a_pedals_topic_for_something_else():
    assert build(VehicleOptions, {"topics.override": "vehicle/brake"}).topics.override == "vehicle/brake"
