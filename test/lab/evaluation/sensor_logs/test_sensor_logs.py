import json

import numpy as np
import pytest

from dpc_ros.cli.main import main
from dpc_ros.core.types import Detection
from dpc_ros.lab.evaluation.sensor_logs.clips import read_clip
from dpc_ros.lab.evaluation.sensor_logs.figures import figures, needless_brakings, run_trials
from dpc_ros.lab.evaluation.sensor_logs.trials import closed_loop, hand_overs, open_loop

HEADER = "time,ego_speed,ego_acceleration,object_id,gap,lateral,object_speed"


def log(file, objects, duration=26.0, speed=lambda time: 14.0):
    """`objects` gives the gap, lateral place and speed of each object at a time."""
    rows = [HEADER]
    for time in np.arange(round(duration * 10) + 1) / 10:
        cells = [",".join(map(str, each)) for each in objects(time)] or [",,"]
        rows += [f"{time},{speed(time)},,,{each}" for each in cells]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("\n".join(rows) + "\n")
    return file


def steady(time):
    return [(60.0, 0.2, 14.0), (8.0, -3.0, 14.0)]


def stray(time):
    """Something stands in the lane for 2 s, and the driver takes no notice."""
    return [(60.0, 0.0, 14.0), *([(32.0 - 14.0 * (time - 11.0), 0.0, 0.0)] if 11.0 <= time < 13.0 else [])]


def evaluate(folder, out, *words):
    return main(["evaluate", "--sensor-logs", str(folder), "--out", str(out), *words])


def test_the_command_tells_a_calm_log_from_one_with_a_stray_object(tmp_path, capsys):
    log(tmp_path / "logs/calm/a.csv", steady)
    log(tmp_path / "logs/stray/b.CSV", stray)
    assert evaluate(tmp_path / "logs", tmp_path / "out", "--set", "limits.speed_max=14") == 0
    summary = json.loads((tmp_path / "out/sensor_logs.json").read_text())
    calm, total, events = summary["folders"]["calm"], summary["total"], summary["events"]
    assert (calm["steps"], calm["no_leader"], calm["leader_too_fast"], calm["needless_brakings"]) == (258, 0, 0, 0)
    assert calm["kilometres"] == pytest.approx(0.014 * 25.9, rel=0.01)
    assert calm["least_gap"] == pytest.approx(60.0 + 2.5 * 14.0, abs=1.0)
    assert (total["clips"], total["hand_overs"], total["hard_hand_overs"]) == (2, 4, 1)
    assert [(event["clip"], event["time"]) for event in events["hard_hand_overs"]] == [("stray/b.CSV", 10.0)]
    assert total["hardest_hand_over"] > 4.0 and "Hard hand-over: stray/b.CSV at 10.0 s" in capsys.readouterr().out


@pytest.mark.parametrize(("driver_brakes", "needless"), [(0.0, 1), (2.0, 0)])
def test_a_braking_is_needless_only_if_the_driver_did_not_brake(driver_brakes, needless, tmp_path):
    def objects(time):
        return [(2.0 if 11.0 <= time < 12.0 else 60.0, 0.0, 0.0 if 11.0 <= time < 12.0 else speed(time))]

    def speed(time):
        return 14.0 - driver_brakes * np.clip(time - 12.0, 0.0, 2.0)

    clip = read_clip(log(tmp_path / "a.csv", objects, 16.0, speed))
    (steps,) = closed_loop(clip)
    assert steps.acceleration.min() < -2.5
    assert [11.0 < event.time < 13.0 for event in needless_brakings(steps)] == [True] * needless
    assert len(hand_overs(clip)) == needless


def test_objects_stay_where_they_were_seen_and_arrive_late(tmp_path):
    clip = read_clip(log(tmp_path / "a.csv", lambda time: [(40.0 + time, "", 15.0)], 15.0))
    watched, (driven,), (handed,) = open_loop(clip), closed_loop(clip), hand_overs(clip)
    assert watched.manual.all() and watched.measured_gap[1:] == pytest.approx(40.0 + watched.time[:-1])
    assert driven.recorded_position[0] - driven.position[0] == pytest.approx(35.0)
    assert driven.position[:-1] + driven.measured_gap[1:] == pytest.approx(40.0 + 15.0 * driven.time[:-1])
    assert handed.manual.tolist() == [True] * 100 + [False] * 50
    assert (handed.position[100], handed.speed[100]) == pytest.approx((140.0, 14.0))


def test_a_free_road_splits_the_closed_loop_and_a_short_dropout_does_not(tmp_path):
    clip = read_clip(log(tmp_path / "a.csv", lambda t: [] if 5 < t < 7 or 14 < t < 20 else steady(t), 32.0))
    assert [(steps.time[0], steps.time[-1]) for steps in closed_loop(clip)] == [(0.1, 14.1), (20.1, 32.0)]


def test_the_figures_count_a_lost_leader_a_fast_one_a_contact_and_jerk(tmp_path):
    trials = run_trials(read_clip(log(tmp_path / "a.csv", steady, 12.2, lambda time: 14.0 + 0.3 * np.sin(time))))
    watched, (driven,) = trials.watched, trials.driven
    watched.leader_id[:], watched.leader_speed[:] = 1.0, 15.9
    watched.leader_id[:15], watched.leader_speed[-30:] = np.nan, 16.1
    driven.measured_gap[50:55], driven.speed[:] = -0.5, 2.0 * driven.recorded_speed
    found = figures([trials])
    assert (found["no_leader"], found["leader_too_fast"]) == (0.1, 0.25)
    assert (found["contacts"], found["least_gap"], found["jerk_ratio"]) == (1, -0.5, pytest.approx(2.0))


def test_an_empty_road_has_no_figures(tmp_path):
    log(tmp_path / "a.csv", lambda time: [], 2.0)
    assert evaluate(tmp_path, tmp_path / "out") == 0
    total = json.loads((tmp_path / "out/sensor_logs.json").read_text())["total"]
    assert [total[key] for key in ("no_leader", "jerk_ratio", "least_gap", "hardest_hand_over")] == [None] * 4


def test_a_spreadsheets_log_with_ids_and_no_speed_is_read(tmp_path):
    rows = ["Drive 3", HEADER.replace(",", ";").replace("ego_speed", "Ego speed (km/h)")]
    rows += ["100,5;36;;car;30,5;;", "100,5;36;;post;9;2,5;0", "101,5;36;;;;;"]
    (tmp_path / "a.csv").write_text("\r\n".join(rows), encoding="utf-16")
    clip = read_clip(tmp_path / "a.csv")
    assert clip.time.tolist() == [0.0, 1.0] and clip.speed == pytest.approx([10.0, 10.0])
    assert [frame.objects for frame in clip.frames] == [(Detection(30.5, None, 0),), ()]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\n0,9,,,20,,9\n1,9,,,far,,9", "row 3: 'far' in column 'gap' is not a number"),
        (f"{HEADER}\n2,9,,,20,,9\n1,9,,,20,,9", "row 3: time goes back"),
        (f"{HEADER}\n0,9,,,20,,9\n100,9,,,20,,9", "row 3: time leaps"),
        (f"{HEADER}\n0,9,,,20,,9\n1,,,,20,,9", "row 3: ego_speed is missing"),
        (f"{HEADER}\n0,90,,,20,,9\n1,9,,,20,,9", "row 2: ego_speed must be from"),
        (f"{HEADER}\n0,9,,,,,9\n1,9,,,20,,9", "row 2: gap is missing"),
        (f"{HEADER}\n0,9,,,20,,9", "row 2: the clip ends after 0 s"),
        (HEADER.replace("lateral", "side") + "\n0,9,,,20,,9", "row 1: no column 'lateral'"),
    ],
)
def test_a_bad_log_is_refused_by_file_row_and_cause(text, cause, tmp_path, capsys):
    (tmp_path / "a.csv").write_text(text)
    assert evaluate(tmp_path, tmp_path / "out") == 2
    assert f"a.csv: {cause}" in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_wrong_folder_or_flag_is_refused(tmp_path, capsys):
    for folder, words, cause in [
        (tmp_path, [], "holds no .csv file"),
        (tmp_path / "absent", [], "no such folder"),
        (tmp_path, ["--quick"], "does not go with --quick"),
    ]:
        assert evaluate(folder, tmp_path / "out", *words) == 2
        assert cause in capsys.readouterr().err


def test_it_replaces_its_own_figures_and_no_other_file(tmp_path, capsys):
    log(tmp_path / "a.csv", steady, 2.0)
    assert evaluate(tmp_path, tmp_path) == evaluate(tmp_path, tmp_path) == 0
    (tmp_path / "sensor_logs.json").write_text("mine")
    assert evaluate(tmp_path, tmp_path) == 2
    assert "so it is kept" in capsys.readouterr().err and (tmp_path / "sensor_logs.json").read_text() == "mine"


def test_real_logs(shared, tmp_path):
    assert evaluate(shared("data/sensors"), tmp_path) == 0
    folders = json.loads((tmp_path / "sensor_logs.json").read_text())["folders"]
    clips = {name: folder["clips"] for name, folder in folders.items()}
    assert clips == {"comma2k19": 1, "openlka_camera": 9, "openlka_radar": 1}
    camera = folders["openlka_camera"]
    assert camera["no_leader"] < 0.005 and camera["leader_too_fast"] < 0.02 and camera["jerk_ratio"] < 1.1
    assert folders["comma2k19"]["jerk_ratio"] < 0.6 and folders["openlka_radar"]["jerk_ratio"] < 1.4
    for folder in folders.values():
        assert folder["needless_brakings"] == folder["contacts"] == folder["hard_hand_overs"] == 0
