"""dpc replay and dpc report, without DDS."""

import itertools
import json
import random
import shutil
import sqlite3
import subprocess
import sys

import numpy as np
import pytest

from bag_tools import FIXTURE, INPUTS, changed, dpc, mcap_reader, messages_of, recorded, results, write_bag
from dpc_ros.core import load_config
from dpc_ros.lab.bags import layout
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bags.steps import SnapshotReplay
from dpc_ros.lab.bags.writer import BagWriter
from dpc_ros.results.folder import read_run
from dpc_ros.results.summary import summarize
from dpc_ros.ros.messages import convert

FIXTURE_COUNTS = {
    "ego/state": 16,
    "v2x/vehicles": 16,
    "v2x/signal": 16,
    "platoon": 49,
    "estimates": 48,
    "plan": 27,
    "command": 48,
}
NO_REACTION = "the vehicle did not react"


@pytest.fixture
def made(tmp_path_factory):
    return recorded(tmp_path_factory)


@pytest.fixture
def messages(made):
    return messages_of(made.bag)


@pytest.fixture
def replay(tmp_path):
    def run(bag, *flags, command="replay"):
        assert dpc(command, bag, "--out", tmp_path / "out", *flags) == 0
        return results(tmp_path / "out")

    return run


@pytest.fixture
def refusal(tmp_path, capsys):
    def run(bag, *flags):
        assert dpc("replay", bag, "--out", tmp_path / "out", *flags) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


def edited(messages, topic, edit):
    def apply(message):
        store = layout.typestore(message.type)
        decoded = store.deserialize_cdr(message.data, message.type)
        edit(decoded)
        return changed(message, data=bytes(store.serialize_cdr(decoded, message.type)))

    return [apply(message) if message.topic == topic else message for message in messages]


def with_settings(messages, edit):
    def apply(platoon):
        platoon.settings = json.dumps(edit(json.loads(platoon.settings)))

    return edited(edited(messages, "/platoon", apply), "/estimates", lambda estimates: apply(estimates.platoon))


def only_inputs(messages):
    return [message for message in messages if message.topic in INPUTS]


def test_the_recorded_plans_come_back(made, replay):
    with Bag(made.bag) as bag:
        again = SnapshotReplay(bag, bag.settings())
        list(again.steps())
    assert len(again.plan_errors) > 40 and max(again.plan_errors) <= 1e-6
    outcome = replay(made.bag)
    assert "plans match" in outcome.text and NO_REACTION not in outcome.text
    assert np.nanmedian(np.abs(outcome.command - outcome.recorded_command)) <= 1e-6


def test_a_cycle_whose_plan_came_late_is_replayed_as_late(made, messages, replay, tmp_path):
    with Bag(made.bag) as bag:
        commands, plans = bag.on("command"), bag.by_key("plan")
        late, before = bag.read(commands[-10]), bag.read(plans[commands[-11].key])
        response = convert.from_platoon(bag.read(bag.by_key("platoon")[commands[-10].key])).response

    def follow_the_last_plan(command):
        if command.header.stamp == late.header.stamp:
            command.mode, command.acceleration = "late_plan", response.command_for(before.accelerations[1])

    outcome = replay(write_bag(tmp_path / "bag", edited(messages, "/command", follow_the_last_plan)))
    step = outcome.recorded_mode.index("late_plan")
    assert outcome.mode[step] == "late_plan" and "plans match" in outcome.text
    assert outcome.command[step] == pytest.approx(outcome.recorded_command[step], abs=1e-6)


def test_a_plan_that_differs_is_counted(messages, replay, tmp_path):
    def shift(plan):
        plan.positions = plan.positions + 1e-5

    outcome = replay(write_bag(tmp_path / "bag", edited(messages, "/plan", shift)))
    assert "plans differ from the recorded ones" in outcome.text and NO_REACTION in outcome.text


def test_replay_is_the_same_in_another_process_and_needs_no_rclpy(made, replay, tmp_path):
    replay(made.bag, "--set", "comfort.jerk=1.5")
    script = "import sys; sys.modules['rclpy'] = None; from dpc_ros.cli.main import main; sys.exit(main())"
    flags = ["--set", "comfort.jerk=1.5", "--out", tmp_path / "other"]
    subprocess.run([sys.executable, "-c", script, "replay", made.bag, *flags], check=True)
    for name in ("trace.csv", "vehicles.csv", "summary.json", "report.html"):
        assert (tmp_path / "other" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()


def test_changed_settings_are_shown_beside_the_recorded_commands(made, replay, tmp_path):
    outcome = replay(made.bag, "--set", "limits.speed_max=5")
    assert outcome.settings["spacing.time_headway"] == 1.7  # as recorded
    assert np.nanmax(outcome.recorded_command - outcome.command) > 0.5  # more than the jerk limit gives in one step
    assert outcome.speed.max() > 10 and outcome.open_loop
    page = (tmp_path / "out/report.html").read_text()
    assert NO_REACTION in page and '"recorded":[' in page
    assert dpc("report", tmp_path / "out") == 0
    assert read_run(tmp_path / "out").open_loop and '"recorded":[' in (tmp_path / "out/report.html").read_text()


def test_a_profile_replaces_the_recorded_settings(made, replay):
    outcome = replay(made.bag, "--profile", "paper")
    assert outcome.settings == load_config("paper").as_dict() and NO_REACTION in outcome.text
    assert np.nanmax(np.abs(outcome.command - outcome.recorded_command)) > 0.1


def test_the_whole_chain_on_the_inputs_is_near_the_recording(made, replay):
    outcome = replay(made.bag, "--set", "watchdog.command_validity=0.4")  # which changes no acceleration
    assert NO_REACTION in outcome.text
    assert np.nanmedian(np.abs(outcome.command - outcome.recorded_command)) < 0.02


@pytest.mark.parametrize("clock_offset", [0, 10**15])
def test_the_three_inputs_are_enough(made, messages, replay, tmp_path, clock_offset):
    inputs = [changed(message, time=message.time + clock_offset) for message in only_inputs(messages)]
    outcome = replay(write_bag(tmp_path / "bag", inputs), "--set", "spacing.time_headway=1.7")
    run = replay(made.bag, "--set", "actuator.learn=false")  # without commands nothing is learnt
    assert np.median(np.abs(outcome.command - np.interp(outcome.time, run.time, run.command))) < 0.2
    assert NO_REACTION in outcome.text and ("another clock" in outcome.text) == bool(clock_offset)
    assert "holds no commands" in replay(tmp_path / "bag", command="report").text


def test_stamps_from_another_clock_are_named(messages, replay, tmp_path):
    def shift(signal):
        signal.header.stamp.sec += 18

    outcome = replay(write_bag(tmp_path / "bag", edited(only_inputs(messages), "/v2x/signal", shift)))
    assert "v2x/signal has" in outcome.text and "stamps from another clock" in outcome.text


def test_a_long_silence_is_skipped(messages, replay, tmp_path):
    def later(ego):
        ego.header.stamp.sec += 10**7

    first = only_inputs(messages)
    second = [changed(m, time=m.time + 10**16) for m in edited(first, "/ego/state", later) if m.topic == "/ego/state"]
    outcome = replay(write_bag(tmp_path / "bag", first + second))
    assert "ego_lost" in outcome.mode and outcome.time[-1] > 10**7 and len(outcome.time) < 300


def test_an_end_without_the_vehicles_reports_is_remarked_on(messages, replay, tmp_path):
    lost = [message for message in messages if message.topic == "/ego/state"][10].time
    bag = write_bag(tmp_path / "bag", [m for m in messages if m.topic != "/ego/state" or m.time <= lost])
    assert "after the vehicle's last report" in replay(bag, command="report").text


def test_laps_in_a_bag_each_start_afresh(messages, replay, tmp_path):
    bag = BagWriter(tmp_path / "bag", {})
    for topic, type_name in {message.topic: message.type for message in messages}.items():
        bag.add_topic(topic, type_name)
    for message in messages * 2:
        bag.write(message.topic, message.time, message.data)
    bag.close()
    assert "plans match" in replay(tmp_path / "bag").text
    outcome = replay(tmp_path / "bag", "--set", "comfort.jerk=1")
    second = int(np.argmin(np.diff(outcome.position))) + 1
    assert "2 laps" in outcome.text and np.array_equal(outcome.command[:40], outcome.command[second : second + 40])


def test_the_report_of_a_bag_is_the_runs(made, replay):
    ours, run = replay(made.bag, command="report"), results(made.run)
    assert (ours.title, ours.profile, ours.settings, ours.safe) == (run.title, run.profile, run.settings, run.safe)
    _, in_ours, in_run = np.intersect1d(ours.position, run.position, return_indices=True)
    assert len(in_run) > 0.7 * len(run.time)  # a loaded machine makes the aggregator miss a report now and then
    assert np.array_equal(ours.speed[in_ours], run.speed[in_run])
    assert np.array_equal(ours.acceleration[in_ours], run.acceleration[in_run])
    assert np.nanmedian(np.abs(ours.command[in_ours] - run.command[in_run])) < 1e-6
    assert np.nanmax(np.abs(ours.gap[in_ours] - run.gap[in_run])) < 0.5  # the radio's noise


def foreign(message, topic):
    return changed(message, topic=topic, type="std_msgs/msg/Bool", definition="bool data", data=b"\0\1\0\0\1")


def split(path, messages):
    path.mkdir()
    for part in range(12):
        size = len(messages) // 12 + 1
        folder = write_bag(path.with_name(f"part_{part}"), messages[part * size : (part + 1) * size])
        shutil.move(next(folder.glob("*.mcap")), path)
    return path


def without_definitions(path, messages):
    """As Humble writes them."""
    file = next(write_bag(path, messages, "SQLITE3").glob("*.db3"))
    database = sqlite3.connect(file)
    database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version = 3")
    database.close()
    return file


FORMS = {
    "mcap file": lambda path, m: next(write_bag(path, m).glob("*.mcap")),
    "sqlite3 folder": lambda path, m: write_bag(path, m, "SQLITE3"),
    "sqlite3 file": lambda path, m: next(write_bag(path, m, "SQLITE3").glob("*.db3")).rename(path / "a #1?%20.db3"),
    "metadata file": lambda path, m: write_bag(path, m) / "metadata.yaml",
    "compressed file": lambda path, m: write_bag(path, m, "SQLITE3", "FILE"),
    "compressed single file": lambda path, m: next(write_bag(path, m, "MCAP", "FILE").glob("*.zstd")),
    "compressed messages": lambda path, m: write_bag(path, m, "SQLITE3", "MESSAGE"),
    "compressed chunks": lambda path, m: write_bag(path, m, "MCAP", "STORAGE"),
    "split": split,
    "no definitions": without_definitions,
    "topic by topic": lambda path, m: write_bag(path, sorted(m, key=lambda message: message.topic)),
    "namespace": lambda path, m: write_bag(path, [changed(one, topic="/fleet/a" + one.topic) for one in m]),
    "foreign topics": lambda path, m: write_bag(
        path, [foreign(m[0], t) for t in ("/x", "/nav/plan", "/b/ego/state")] + m
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_bag_gives_the_same_result(made, messages, replay, tmp_path, form):
    expected, outcome = replay(made.bag), replay(FORMS[form](tmp_path / "bag", messages))
    assert "plans match" in outcome.text and np.array_equal(outcome.command, expected.command, equal_nan=True)


def test_one_of_several_vehicles_is_chosen(messages, replay, refusal, tmp_path):
    both = [changed(m, topic="/a" + m.topic) for m in messages] + [
        changed(m, topic="/b" + m.topic) for m in only_inputs(messages)
    ]
    bag = write_bag(tmp_path / "bag", both)
    assert "choose a namespace from /a, /b" in refusal(bag)
    assert "plans match" in replay(bag, "--namespace", "a").text
    assert NO_REACTION in replay(bag, "--namespace", "/b/").text


def test_results_do_not_go_into_the_bag(messages, tmp_path, capsys):
    bag = write_bag(tmp_path / "bag", messages)
    assert dpc("replay", bag, "--out", bag) == 2
    assert "a folder of its own" in capsys.readouterr().err
    assert not (bag / "summary.json").exists()


def test_a_missing_topic_is_answered_with_what_the_bag_holds(messages, replay, refusal, tmp_path):
    for name, topic in enumerate(INPUTS):
        bag = write_bag(tmp_path / str(name), [m for m in only_inputs(messages) if m.topic != topic])
        text = replay(bag).text if topic == "/v2x/signal" else refusal(bag)
        assert f"no topic {topic}" in text and all(f"{other} (dpc_ros/msg/" in text for other in {*INPUTS} - {topic})


def swap_fields(message):
    text = message.definition.replace("float64 position", "float64 x").replace("float64 speed", "float64 position")
    return changed(message, definition=text.replace("float64 x", "float64 speed"))


LAYOUTS = {
    "field 2 of dpc_ros/msg/EgoState is 'float64 speed' in the bag, and 'float64 position' here": swap_fields,
    "of builtin_interfaces/msg/Time is 'int64 sec'": lambda m: changed(
        m, definition=m.definition.replace("\nint32 sec", "\nint64 sec")
    ),
    "its type hash is another": lambda m: changed(m, definition="", digest="RIHS01_" + "0" * 64),
    "its definition cannot be read": lambda m: changed(m, definition="?? what"),
    "damaged, or its layout differs": lambda m: changed(m, data=m.data + bytes(8)),
    "holds 'std_msgs/msg/Bool'": lambda m: foreign(m, m.topic),
}


@pytest.mark.parametrize("cause", LAYOUTS)
def test_another_layout_is_named(messages, refusal, tmp_path, cause):
    others = [LAYOUTS[cause](m) if m.topic == "/ego/state" else m for m in messages]
    line = refusal(write_bag(tmp_path / "bag", others, "SQLITE3"))
    assert "/ego/state" in line and cause in line


def test_a_definition_in_idl_is_understood():
    def idl(type_name):
        return f"{layout.RULE}IDL: {type_name}\n{layout.installed(type_name, 'idl').read_text()}"

    text = "".join(map(idl, ["dpc_ros/msg/EgoState", "std_msgs/msg/Header", "builtin_interfaces/msg/Time"]))
    assert layout.difference("dpc_ros/msg/EgoState", text, "") == ""
    assert "'float32 speed'" in layout.difference(
        "dpc_ros/msg/EgoState", text.replace("double speed", "float speed"), ""
    )


def test_settings_of_other_versions(messages, replay, refusal, tmp_path):
    def older(settings):
        del settings["spacing.time_headway"]
        return {**settings, "mpc.retired": 1}

    outcome = replay(write_bag(tmp_path / "older", with_settings(messages, older)))
    assert outcome.settings["spacing.time_headway"] == load_config().spacing.time_headway
    assert "take their defaults: spacing.time_headway" in outcome.text and "not know: mpc.retired" in outcome.text
    impossible = with_settings(messages, lambda settings: {**settings, "limits.speed_max": -1})
    assert "limits.speed_max must be" in refusal(write_bag(tmp_path / "impossible", impossible))


def test_what_is_not_a_bag_is_refused(made, refusal, tmp_path):
    assert "no such bag" in refusal(tmp_path / "absent")
    assert "not a bag" in refusal(made.run) and "not a bag" in refusal(made.run / "trace.csv")
    (tmp_path / "old.bag").write_bytes(b"#ROSBAG V2.0\n")
    assert "ROS 1" in refusal(tmp_path / "old.bag")
    (tmp_path / "part").mkdir()
    shutil.copy(made.bag / "metadata.yaml", tmp_path / "part")
    assert "lists 'bag_0.mcap', which is missing" in refusal(tmp_path / "part")
    assert "only with --live" in refusal(made.bag, "--loop")


def test_damage_never_gives_other_commands(replay, tmp_path, capsys):
    whole, expected = next(FIXTURE.glob("*.mcap")).read_bytes(), replay(FIXTURE, command="report")
    chance, statuses = random.Random(1), set()
    for trial in range(12):
        place = chance.randrange(len(whole))
        tail = b"" if trial % 2 else bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        (tmp_path / "bad.mcap").write_bytes(whole[:place] + tail)
        statuses.add(status := dpc("report", tmp_path / "bad.mcap", "--out", tmp_path / "bad"))
        if status == 2:
            assert "bad.mcap" in capsys.readouterr().err
        else:
            outcome = results(tmp_path / "bad")
            count = max(len(outcome.time) - 2, 0)
            assert np.array_equal(outcome.command[:count], expected.command[:count], equal_nan=True)
            assert "was not closed" in outcome.text or len(outcome.time) == len(expected.time)
    assert statuses == {0, 2}


def test_a_lost_chunk_is_noticed(refusal, tmp_path):
    file = next(FIXTURE.glob("*.mcap"))
    with file.open("rb") as stream:
        place = mcap_reader.make_reader(stream).get_summary().chunk_indexes[-1].chunk_start_offset
    whole = file.read_bytes()
    (tmp_path / "bad.mcap").write_bytes(whole[:place] + b"\x86" + whole[place + 1 :])
    assert "where its summary says" in refusal(tmp_path / "bad.mcap")


@pytest.mark.parametrize("flags", [(), ("--profile", "default")])
def test_the_kept_bag_of_version_0_1_still_replays(replay, flags):
    """Never record it again. Tuning may change the commands, but not by this much."""
    with Bag(FIXTURE) as bag:
        assert {
            topic: sum(bool(bag.read(entry)) for entry in bag.on(topic)) for topic in FIXTURE_COUNTS
        } == FIXTURE_COUNTS
    outcome = replay(FIXTURE, *flags)
    assert len(outcome.time) == FIXTURE_COUNTS["ego/state"] and "was not closed" not in outcome.text
    assert set(outcome.mode) <= {"cruise", "follow", "glide", "stop"}
    assert np.abs(outcome.command - outcome.recorded_command).max() < 1.5


@pytest.mark.parametrize("flags", [(), ("--profile", "default")])
def test_the_kept_bag_of_version_0_2_still_replays(replay, flags):
    """Never record it again. It holds a sensor, zones, several lights and a roadside unit."""
    kept = FIXTURE.with_name("bag_0.2")
    counts = {"ego/state": 31, "v2x/vehicles": 31, "v2x/signal": 93, "sensor/detections": 30, "route/zones": 31}
    counts |= {"platoon": 39, "estimates": 38, "plan": 38, "command": 37}
    with Bag(kept) as bag:
        assert {topic: sum(bool(bag.read(entry)) for entry in bag.on(topic)) for topic in counts} == counts
    outcome = replay(kept, *flags)
    assert len(outcome.time) == counts["ego/state"] and "was not closed" not in outcome.text
    ghost = 4  # the step with a false standing object 25 m ahead, which may now draw comfortable braking
    assert np.nanmax(np.delete(np.abs(outcome.command - outcome.recorded_command), ghost)) < 1.5
    assert outcome.command[ghost] > -2.6


def test_a_replay_names_the_old_and_the_new_value_of_what_it_changes(tmp_path):
    assert dpc("replay", FIXTURE, "--set", "spacing.time_headway=1.2", "--out", tmp_path) == 0
    assert "This replay changes spacing.time_headway from 2.0 to 1.2." in read_run(tmp_path).notes


def test_in_a_bag_without_the_interfaces_state_the_manual_flag_marks_a_persons_time(messages, tmp_path):
    count = itertools.count()
    by_hand = edited(messages, "/ego/state", lambda ego: setattr(ego, "manual", 10 <= next(count) < 30))
    assert dpc("report", write_bag(tmp_path / "bag", by_hand), "--out", tmp_path / "out") == 0
    run = read_run(tmp_path / "out")
    assert {frame.driving.state for frame in run.frames if frame.driving} == {"manual"}
    assert summarize(run).person_seconds == pytest.approx(2, abs=0.5)
