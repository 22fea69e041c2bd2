"""Each layout, on a drive that we generate and on the publishers' excerpts."""

import random
import tracemalloc

import numpy as np
import pytest

from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.sim.recordings.traffic import RecordedTraffic
from dpc_ros.sim.recordings.vehicles import load_recording
from dpc_ros.sim.road.recording import RecordingOptions
from layout_files import FILES, FOOT, TABLES, state, wide, write_workbook


def assert_is_the_drive(recording, form, seconds):
    name, _, vehicles = FILES[form]
    assert recording.notes[0] == f"recognised the layout: {name}"
    assert [track.name for track in recording.tracks] == vehicles
    origin = recording.tracks[0].positions[0] - state(0, 1).front
    for car, track in enumerate(recording.tracks, 1):
        truth = [state(step, car) for step in range(seconds * 10 + 1)]
        np.testing.assert_allclose(track.positions - origin, [s.front for s in truth], atol=0.15, rtol=2e-4)
        np.testing.assert_allclose(track.speeds, [s.speed for s in truth], atol=1e-3)
        assert track.in_lane(recording.lane_width).all()


@pytest.mark.parametrize("form", FILES)
def test_each_layout_gives_the_drive_over_more_than_a_lap(load, form):
    assert_is_the_drive(load(FILES[form][1](70)), form, 70)


@pytest.mark.parametrize("vehicle", ["2", "3"])
def test_laps_are_told_apart_whichever_vehicle_gives_the_path(load, vehicle):
    recording = load(FILES["interaction"][1](130), behind=vehicle)
    assert_is_the_drive(recording, "interaction", 130)
    assert recording.tracks[int(vehicle) - 1].positions[0] == pytest.approx(2.25)


@pytest.mark.parametrize("form", TABLES)
def test_each_layout_may_be_a_sheet(tmp_path, form):
    path = write_workbook(tmp_path / "cars.xlsx", about="Measured in March", drive=TABLES[form][1](4))
    assert_is_the_drive(load_recording(RecordingOptions(path=str(path))), form, 4)


@pytest.mark.parametrize("form", FILES)
def test_random_damage_gives_a_result_or_one_line(load, form):
    chance, clean = random.Random(0), FILES[form][1](1.2).encode()
    for _ in range(25):
        content = bytearray(clean)
        for _ in range(2):
            content[chance.randrange(len(content))] = chance.choice(b'0189,;.-e"< \n')
        try:
            assert all(np.isfinite(track.positions + track.speeds).all() for track in load(bytes(content)).tracks)
        except InputError as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize("form", ["openacc", "gpx"])
def test_memory_grows_in_step_with_the_file(load, form):
    def peak(seconds):
        content = FILES[form][1](seconds).encode()
        tracemalloc.start()
        try:
            load(content)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(40) < 11 * peak(4)


@pytest.mark.parametrize(
    "header",
    [
        "time,LeaderPosition,LeaderSpeed,FollowerPosition,FollowerSpeed",
        "Time,leader_position(m),leader_speed(m/s),follower_position(m),follower_speed(m/s)",
        "T,X_L,V_L,X_F,V_F",
        "time_s,lead pos,lead speed mps,ego pos,ego speed mps",
    ],
)
def test_the_usual_spellings_of_a_pair(load, header):
    assert_is_the_drive(load(wide(header, lambda a, b, _: (a.time, *a[2:], *b[2:]))(2)), "pair", 2)


def test_the_advice_for_a_wide_file_works(load):
    text = wide("time,s_leader,v_leader,s_follower,v_follower", lambda a, b, _: (a.time, *a[2:], *b[2:]))(2)
    with pytest.raises(InputError, match="columns position=NAME, where NAME is what the columns of all vehicles share"):
        load(text)
    assert_is_the_drive(load(text, columns="position=s"), "pair", 2)


def test_a_column_separates_runs_and_lane_chooses_one(load):
    other = wide("", lambda a, b, _: (9, a.time, -1, 500 + a.front, a.speed, 0, b.front, b.speed, 514))(3)
    text = TABLES["ultra"][1](2) + other
    first = load(text)
    assert_is_the_drive(first, "ultra", 2)
    assert "using run '4', the first of 2; choose another with lane" in first.notes
    leader = load(text, lane="9", replace="follower").tracks[0]
    assert (leader.positions[0], len(leader.positions), leader.length) == (580, 31, pytest.approx(6))
    with pytest.raises(InputError, match="has no run '5', only '4', '9'"):
        load(text, lane="5")


def test_a_pair_in_feet_is_told_by_its_length_and_speed_or_refused(load):
    def in_feet(pace):
        header = "t,x_leader,v_leader,x_follower,v_follower,leader_length"
        return wide(
            header, lambda a, b, _: (a.time / pace, *(v / FOOT for s in (a, b) for v in (s.front, s.speed * pace)), 15)
        )(2)

    recording = load(in_feet(1))
    assert_is_the_drive(recording, "pair", 2)
    assert "in feet" in recording.notes[1]
    with pytest.raises(InputError, match="set units position=ft,speed=ft/s,length=ft or units length=m"):
        load(in_feet(0.5))
    assert load(in_feet(0.5), units="position=ft,speed=ft/s,length=ft").tracks[0].positions[0] == pytest.approx(80)
    assert load(in_feet(0.5), units="length=m").tracks[0].length == 15


def test_gaps_give_lengths(load):
    text = TABLES["openacc"][1](2).replace("15.5,15.5", "16.2,8")
    assert [track.length for track in load(text).tracks] == pytest.approx([3.8, 12, 4.5], abs=0.02)


@pytest.mark.parametrize(
    ("name", "vehicles", "gap"),
    [
        ("ngsim_peachtree_periods_merged", ["66", "21"], None),
        ("ngsim_peachtree_two_periods", ["70", "1311", "1322", "17", "39", "50", "60", "63", "70@2"], None),
        ("openacc_wide", ["2", "3", "4", "5", "6", "8", "10", "7", "11"], 5.36),
        ("pair_ngsim_feet", ["leader", "follower"], 72.49 * FOOT),
        ("taf_xy_tracks", ["5", "6"], 2.26),
        ("sumo_fcd", ["f.4"], None),
    ],
)
def test_the_published_excerpts(shared, name, vehicles, gap):
    options = RecordingOptions(path=str(shared(f"data/formats/{name}.csv")))
    recording = load_recording(options)
    assert list(dict.fromkeys(track.name for track in recording.tracks)) == vehicles
    assert not [note for note in recording.notes if "vehicles overlap" in note]
    assert RecordedTraffic(recording, options, load_config("default", {})).bodies()
    if gap:
        ahead, behind = recording.tracks[:2]
        assert ahead.positions[0] - ahead.length - behind.positions[0] == pytest.approx(gap, abs=0.05)
