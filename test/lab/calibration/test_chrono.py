"""Project Chrono's multibody cars, which we did not write. `make test-chrono` runs these, and prints their figures."""

import sys
from pathlib import Path

import numpy as np
import pytest
from std_srvs.srv import SetBool

from dpc_ros.cli.main import main
from dpc_ros.core import load_config
from dpc_ros.lab.calibration import verdict
from dpc_ros.lab.calibration.fit import Drive, fit
from dpc_ros.results.folder import read_run
from manoeuvres import car, light, road, yellow_at
from plants import DRY, SNOW, WET, Chrono, by_rule, by_tables, chrono_command, pedal_changes, persons_bag, run

pytestmark = pytest.mark.chrono
CARS = ("sedan", "hmmwv")
DEFAULT = load_config()
WAVERING = [(2 + 2.5 * index, 15 - index % 2, 0.4) for index in range(8)]
STOP_AND_GO = [(1, 8, 1.2), (12, 0, 1.5), (21, 6, 1.2), (30, 0, 1.5), (38, 12, 1.5), (52, 0, 8)]


@pytest.fixture(scope="module")
def chrono(shared):
    plant = Chrono(chrono_command(shared))
    yield plant
    plant.close()


@pytest.fixture(scope="module")
def calibrated(chrono, tmp_path_factory):
    """The folder with a car's tables and profile, from a person's drive."""
    folders = {}

    def of(model):
        if model not in folders:
            folder = tmp_path_factory.mktemp(model)
            bag = persons_bag(chrono.reset(model), folder / "drive")
            assert main(["calibrate", str(bag), "--pedals", "--out", str(folder)]) == 0
            folders[model] = folder
        return folders[model]

    return of


def engaged(plant, folder, scenario):
    config = load_config(folder / "profile.yaml")
    return run(scenario, config, plant, by_tables(folder, config))


def show(**figures):
    print(", ".join(f"{name} {value:.2f}" for name, value in figures.items()))


@pytest.mark.parametrize(("friction", "grade"), [(DRY, 0), (WET, 0), (DRY, 8), (DRY, -8), (WET, -8)])
@pytest.mark.parametrize("model", CARS)
def test_from_a_persons_drive_to_an_engaged_run(chrono, calibrated, model, friction, grade):
    folder = calibrated(model)
    queue = road(60, speed=0, vehicles=[car(4, 0, *STOP_AND_GO)])
    traffic = engaged(chrono.reset(model, 0, grade, friction), folder, queue)
    red = engaged(chrono.reset(model, 12, grade, friction), folder, road(25, -100, 12, light=light("green", 2)))
    changes, short = pedal_changes(traffic.pressed), -red.position[-1]
    show(least_gap=traffic.gap.min(), changes=changes, short=short, weak=traffic.weak.sum() + red.weak.sum())
    assert traffic.gap.min() > 0 and traffic.position[-1] > 200 and changes < 15
    assert not red.ran_red and 0.3 < short < 3 and abs(red.speed[-1]) < 0.05
    assert not any(throttle and brake for throttle, brake in traffic.pressed + red.pressed)
    warned = any(each.weak.any() or each.diagnostics["ego_slipping"] for each in (traffic, red))
    assert friction < DRY or not warned


def test_a_wrong_pedal_map_earns_no_trust(chrono):
    scenario = road(30, vehicles=[car(31, 14, *WAVERING, (22, 0, 8))])
    trace = run(scenario, DEFAULT, chrono.reset("sedan", 14), by_rule(0.3, 3, 19))
    show(trusted=trace.trusted[:220].max(), least_gap=trace.gap.min())
    assert trace.trusted[:220].max() <= 3.5 and trace.gap.min() > 0


@pytest.mark.parametrize("antilock", [True, False])
def test_on_snow_trust_falls_and_it_keeps_braking(chrono, calibrated, antilock):
    folder = calibrated("hmmwv")  # the sedan has just enough grip for this stop
    plant = chrono.reset("hmmwv", 15, 0, SNOW, antilock)
    trace = run({**yellow_at(50, yellow=3), "duration": 10}, DEFAULT, plant, by_tables(folder, DEFAULT))
    warned = np.argmax([each.response.grip > 0 or each.response.brakes_poorly for each in trace.snapshots])
    end = np.argmax((trace.position > 0) | (trace.speed < 2))
    show(
        warned=warned / 10,
        before=trace.trusted[9],
        after=trace.trusted[end],
        eased=trace.command[warned + 5 : end].max(),
    )
    assert warned and trace.trusted[end] < 2 and trace.command[warned + 5 : end].max() < -2
    assert "hold" not in trace.mode[trace.speed > 0.5]


def test_the_hmmwv_starts_up_a_hill(chrono, calibrated):
    folder = calibrated("hmmwv")
    trace = engaged(chrono.reset("hmmwv", 0, 8), folder, road(10, -1.5, 0, light=light("red", 3)))
    over = trace.time[np.argmax(trace.position > 0)] - 3
    show(over_the_line_after=over)
    assert 0 < over < 3


@pytest.mark.parametrize("pedals", ["tables", "guessed"])
@pytest.mark.parametrize("model", CARS)
def test_the_calibration_drive_gives_a_profile(chrono, calibrated, model, pedals):
    config = load_config("default", {"limits.speed_max": 8, "limits.acceleration_max": 1.5})
    pedal_map = by_tables(calibrated(model), config) if pedals == "tables" else by_rule()
    trace = run("calibration", config, chrono.reset(model), pedal_map)
    found = fit(Drive(trace.time, trace.measured, trace.time, trace.command))
    print(*verdict.findings(found), verdict.settings(found), sep="\n")
    assert not verdict.lacks(found) and trace.gap.min() > 0 and trace.command.min() == -found.asked == -5
    assert found.hardest * found.values.brake_gain < -trace.acceleration.min() + 0.3
    assert not trace.weak.any() and (pedals == "guessed" or not trace.diagnostics["ego_slipping"])


def test_on_the_live_graph(graph, shared, calibrated):
    folder = calibrated("sedan")
    (folder / "car.yaml").write_text("vehicle: {pedals: {accel_map: accel_map.csv, brake_map: brake_map.csv}}")
    (folder / "red.yaml").write_text(
        "duration: 22\ncav: {position: -60, speed: 0}\nlight: {stop_line: 0, start: red, remaining: 99}"
    )
    stand_in = Path(__file__).parents[2] / "support/chrono_stand_in.py"
    graph.start(
        sys.executable, stand_in, *chrono_command(shared), "--ros-args", "-p", "pedals:=true", "-p", "clock:=true"
    )
    files = "--vehicle", folder / "car.yaml", "--profile", folder / "profile.yaml", "--out", folder / "run"
    process = graph.dpc("run", folder / "red.yaml", "--sim-time", "--check", *files)
    graph.until(lambda: graph.call(SetBool, "engage", data=True).success or graph.spin(0.2))
    assert graph.finish(process, 300) == 0, graph.output(process)
    frames = read_run(folder / "run").frames
    show(short=-frames[-1].position, top_speed=max(frame.speed for frame in frames))
    assert 0.3 < -frames[-1].position < 3 and frames[-1].speed < 0.05
