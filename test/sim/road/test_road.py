"""The simulator's own behaviour, with no controller on it."""

import numpy as np
import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import Command, InputError, Mode, Phase, load_config
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario, load_scenario

CONFIG = load_config("default", {"spacing.time_headway": 2.0, "spacing.standstill_gap": 3.0})
PARKED = {"position": -1000, "speed": 0}


def play(scenario, command=lambda time: 0.0):
    """The frames, and what the radio delivered at each step. A command of None is not sent."""
    road = make_road(build(Scenario, {"drivers": {"model": "steady"}, **scenario}), CONFIG)
    frames, heard = [], []
    while not road.finished:
        heard.append(road.observe()[1:3])
        if (wanted := command(road.time)) is not None:
            road.cav.apply(Command(road.now, wanted, 0.0, 0.3, Mode.CRUISE), road.now)
        frames.append(road.frame())
        road.step()
    return frames, heard


def test_the_light_cycles_and_says_when_its_phase_ends():
    light = {"stop_line": 0, "green": 3, "yellow": 1, "red": 2, "remaining": 0.5, "timing": True}
    frames, heard = play({"duration": 6.6, "light": light})
    expected = [Phase.GREEN] * 5 + [Phase.YELLOW] * 10 + [Phase.RED] * 20 + [Phase.GREEN] * 30 + [Phase.YELLOW] * 2
    assert [frame.phase for frame in frames] == expected
    assert [heard[step][1][0].min_remaining for step in (0, 5, 20)] == pytest.approx([0.5, 1.0, 1.5])
    assert play({"duration": 1, "light": {"stop_line": 0}})[1][0][1][0].min_remaining is None


@pytest.mark.parametrize("model", ["idm", "ovm"])
def test_drivers_queue_at_red_without_touching_and_leave_on_green(model):
    vehicles = [{"position": -120 - 42 * index, "speed": 12} for index in range(3)]
    light = {"stop_line": 0, "start": "red", "red": 50}
    frames, _ = play({"duration": 75, "cav": PARKED, "light": light, "drivers": {"model": model}, "vehicles": vehicles})
    assert all(-30 < other.position <= 0 and other.speed < 0.2 for other in frames[499].others)
    assert all(other.position > 0 for other in frames[-1].others)
    assert min(a.position - a.length - b.position for f in frames for b, a in [f.others[:2], f.others[1:]]) > 0


def test_the_seed_decides_the_drivers():
    def end(seed):
        scenario = {"duration": 5, "seed": seed, "drivers": {"model": "idm"}, "vehicles": [{"gap": 50, "speed": 5}]}
        return play({**scenario, "cav": PARKED})[0][-1].others[0].position

    assert end(1) == end(1) != end(2)


def test_the_radio_delays_loses_and_blurs_as_it_is_told():
    radio = {"delay": 0.3, "jitter": 0.2, "loss": 0.25, "position_noise": 0.2, "speed_noise": 0.1}
    _, heard = play({"duration": 200, "cav": PARKED, "radio": radio, "vehicles": [{"position": 0, "speed": 10}]})
    reports = [(step / 10, report) for step, (vehicles, _) in enumerate(heard) for report in vehicles]
    ages = [time - report.stamp for time, report in reports]
    assert 0.3 - 1e-3 <= min(ages) < max(ages) <= 0.5 + 1e-3
    assert len(reports) / len(heard) == pytest.approx(0.75, abs=0.03)
    assert np.std([report.position - 10 * report.stamp for _, report in reports]) == pytest.approx(0.2, rel=0.1)
    assert np.std([report.speed for _, report in reports]) == pytest.approx(0.1, rel=0.1)


def test_a_script_stops_a_vehicle_in_its_exact_distance_and_starts_it_again():
    script = [{"time": 1, "speed": 0, "rate": 8}, {"time": 5, "speed": 4, "rate": 2}]
    frames, _ = play({"duration": 9, "cav": PARKED, "vehicles": [{"position": 0, "speed": 14, "script": script}]})
    assert frames[50].others[0].position == pytest.approx(14 + 14**2 / 16)
    assert [frames[step].others[0].speed for step in (60, 90)] == pytest.approx([2, 4])


def test_a_vehicle_cuts_in_at_its_gap_and_announces_that_it_has_left():
    vehicles = [{"gap": 12, "speed": 11, "enters": 1, "leaves": 2}]
    frames, heard = play({"duration": 4, "cav": {"position": 0, "speed": 10}, "vehicles": vehicles})
    assert [step for step, frame in enumerate(frames) if frame.others] == list(range(10, 20))
    assert frames[10].gap == pytest.approx(12)
    assert [report.in_lane for reports, _ in heard for report in reports] == [True] * 10 + [False] * 10


def test_the_actuator_delays_and_lags():
    scenario = {"duration": 2, "cav": {"speed": 5}, "actuator": {"delay": 0.3, "lag": 0.5}}
    frames, _ = play(scenario, lambda time: 1.0)
    assert [frames[3].acceleration, frames[8].acceleration] == pytest.approx([0, 1 - np.exp(-1)], abs=1e-9)


@pytest.mark.parametrize("later", [None, float("nan")])
def test_the_vehicle_brakes_to_a_stop_when_its_commands_run_out(later):
    frames, _ = play({"duration": 6, "cav": {"speed": 10}}, lambda time: 0.0 if time <= 1 else later)
    assert (frames[12].mode, frames[14].mode) == ("cruise", "expired")
    assert (frames[14].command, frames[-1].speed) == (CONFIG.limits.acceleration_min, 0)


@pytest.fixture
def recorded(tmp_path):
    """Three vehicles at 10 m/s for 5 s, and a fourth that turns up behind them all after 2 s."""
    starts = {"a": (0, 100), "b": (0, 60), "c": (0, 20), "late": (20, -80)}
    rows = [f"{s / 10},{name},{x + s},10,4" for name, (first, x) in starts.items() for s in range(first, 51)]
    (tmp_path / "cars.csv").write_text("\n".join(["time,id,position,speed,length", *rows]))
    return lambda **keys: {"recording": {"path": str(tmp_path / "cars.csv"), **keys}}


@pytest.mark.parametrize(
    ("keys", "start", "ahead"), [({}, -7, "cba"), ({"behind": "b"}, 33, "ba"), ({"replace": "b"}, 60, "a")]
)
def test_the_cav_takes_its_place_in_a_recording(recorded, keys, start, ahead):
    frames, _ = play({"duration": 60, **recorded(**keys)})
    assert (frames[0].position, frames[-1].time) == pytest.approx((start, 5))
    assert {"".join(other.name for other in frame.others) for frame in frames} == {ahead}


@pytest.mark.parametrize(
    ("keys", "cause"), [({"behind": "z"}, "vehicle 'z'"), ({"behind": "a", "replace": "b"}, "not both")]
)
def test_a_wrong_place_in_a_recording_is_refused(recorded, keys, cause):
    with pytest.raises(InputError, match=cause):
        play(recorded(**keys))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("durration: 5", "did you mean 'duration'"),
        ("radio: {loss: 20}", "radio.loss must be a number from 0 to 1"),
        ("light: {start: blue}", "light.start must be one of"),
        ("format: 2", "format must be"),
        ("vehicles: [{speed: 3}]", "vehicles[0] needs either a position or a gap"),
        ("vehicles: [{gap: 3}]", "vehicles[0].speed is missing"),
        ("vehicles: [{gap: 3, speed: 1, enters: 4, leaves: 2}]", "leaves must be later"),
        ("vehicles: [{position: 0, speed: 1}, {position: 2, speed: 1}]", "overlap at the start"),
        ("cav: {position: 9}\nvehicles: [{position: 0, speed: 1}]", "starts behind the cav"),
        ("sumo: {vehicle: ego}", "no SUMO configuration"),
        ("sumo: {config: corridor}\nrecording: {path: a.csv}", "not both"),
        ("- 1", "must hold keys and values"),
    ],
)
def test_a_bad_scenario_file_is_refused_in_one_line(tmp_path, text, cause):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InputError) as error:
        load_scenario(str(tmp_path / "bad.yaml"), {})
    assert "bad.yaml" in str(error.value) and cause in str(error.value) and "\n" not in str(error.value)


@pytest.mark.parametrize(("named", "found"), [("corridor", "corridor"), ("town.sumocfg", "{}/town.sumocfg")])
def test_a_scenario_finds_its_files_beside_itself(tmp_path, named, found):
    (tmp_path / "own.yaml").write_text(f"sumo: {{config: {named}}}")
    assert load_scenario(str(tmp_path / "own.yaml"), {}).sumo.config == found.format(tmp_path)
