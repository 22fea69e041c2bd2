"""NGSIM's layouts, on generated rows."""

import numpy as np
import pytest

from dpc_ros.common.errors import InputError
from dpc_ros.sim.recordings.signals import load_signal
from dpc_ros.sim.recordings.vehicles import load_recording
from dpc_ros.sim.road.recording import RecordingOptions

COMBINED = (
    "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y,v_length,v_Width,v_Class,v_Vel,"
    "v_Acc,Lane_ID,O_Zone,D_Zone,Int_ID,Section_ID,Direction,Movement,Preceding,Following,Space_Headway,Time_Headway,"
    "Location"
)
EPOCH_MS = 1_118_000_000_000


def drive(vehicle, start, lanes, location="us-101", direction="", epoch=EPOCH_MS, feet_per_frame=4):
    """One row of the combined file for each entry of `lanes`."""
    return [
        [
            *(vehicle, 100 + step, len(lanes), epoch + 100 * step, 6.0, start + feet_per_frame * step, 0, 0),
            *(15.0, 6.0, 2, 40.0, 0.0, lane, *[direction and 1] * 4, direction, direction and 1, 0, 0, 0, 0, location),
        ]
        for step, lane in enumerate(lanes)
    ]


TRAFFIC = drive(7, 1200, [2] * 30) + drive(8, 1100, [2] * 10 + [3] * 5 + [2] * 15) + drive(9, 1000, [3] * 30)


def as_csv(rows, cell=str):
    return "\n".join([COMBINED, *(",".join(map(cell, row)) for row in rows)])


def as_text(rows):
    return "\n".join("".join(f"{cell:>15}" for cell in row) for row in rows)


@pytest.fixture
def ngsim(tmp_path):
    def load(text, **options):
        (tmp_path / "ngsim.txt").write_text(text)
        return load_recording(RecordingOptions(path=str(tmp_path / "ngsim.txt"), **options))

    return load


def spans(recording):
    return [(track.name, track.first_step, len(track.positions)) for track in recording.tracks]


LAYOUTS = {
    "combined": as_csv(TRAFFIC),
    "thousands separators": as_csv(TRAFFIC, lambda cell: cell if isinstance(cell, str) else f'"{cell:,}"'),
    "freeway text": as_text(row[:14] + row[20:24] for row in TRAFFIC),
    "arterial text": as_text([*row[:14], 101, 201, 0, 1, 2, 1, *row[20:24]] for row in TRAFFIC),
    "rounded clock": as_csv([*row[:3], "1.118E+12", *row[4:]] for row in TRAFFIC),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_metres_and_a_lane_change_ends_a_track(ngsim, layout):
    recording = ngsim(LAYOUTS[layout], lane="2")
    assert spans(recording) == [("7", 0, 30), ("8", 0, 10), ("8", 15, 15)]
    leader = recording.tracks[0]
    np.testing.assert_allclose(leader.positions, (1200 + 4 * np.arange(30)) * 0.3048)
    np.testing.assert_allclose(leader.speeds, 12.192)
    assert leader.length == pytest.approx(4.572)
    assert recording.start_time == pytest.approx(10.0 if layout == "rounded clock" else EPOCH_MS / 1000, abs=1e-3)


@pytest.mark.parametrize("options", [{"replace": "9"}, {"behind": "9"}, {"replace": "8", "lane": "3"}])
def test_a_vehicle_chooses_the_lane_and_keeps_its_track(ngsim, options):
    assert spans(ngsim(as_csv(TRAFFIC), **options)) == [("9", 0, 30), ("8", 10, 5)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "holds the lanes 'i-80/2', 'us-101/2', 'us-101/3'; choose one"),
        ({"lane": "2"}, "holds the lanes 'i-80/2', 'us-101/2';"),
        ({"lane": "5"}, "has no lane '5'"),
        ({"replace": "7"}, "vehicle '7' appears in 'i-80/2', 'us-101/2'"),
        ({"replace": "9", "lane": "us-101/2"}, "vehicle '9' appears in 'us-101/3'"),
    ],
)
def test_an_unclear_lane_is_refused_with_the_choices(ngsim, options, message):
    with pytest.raises(InputError, match=message):
        ngsim(as_csv(TRAFFIC + drive(7, 50, [2] * 20, "i-80")), **options)


def test_reused_ids_stay_apart(ngsim):
    later = drive(7, 0, [2] * 20, epoch=EPOCH_MS + 900_000)
    text = as_csv(TRAFFIC[:30] + drive(7, 50, [2] * 20, "i-80") + later + TRAFFIC[:3])
    assert spans(ngsim(text, lane="US-101", replace="7")) == [("7", 0, 30), ("7", 9000, 20)]
    assert spans(ngsim(text, lane="i-80/2")) == [("7", 0, 20)]


def test_opposite_directions_are_different_lanes(ngsim):
    text = as_csv(drive(1, 0, [1] * 30, "peachtree", 2) + drive(2, 900, [1] * 30, "peachtree", 4, feet_per_frame=-4))
    assert spans(ngsim(text, lane="north/1")) == [("1", 0, 30)]
    for units in ("", "position=-ft"):
        south = ngsim(text, lane="south/1", units=units)
        assert south.tracks[0].positions[[0, -1]] == pytest.approx([-274.32, -238.96], abs=0.01)
    with pytest.raises(InputError, match="units position=-ft"):
        ngsim(text, lane="south/1", units="position=ft")


@pytest.mark.parametrize("units", ["stop_line=ft", "position=-ft"])
def test_a_southbound_stop_line_turns_with_the_axis(ngsim, tmp_path, units):
    recording = ngsim(as_csv(drive(2, 900, [1] * 30, "peachtree", 4, feet_per_frame=-4)), units=units)
    (tmp_path / "light.csv").write_text(f"time,phase,stop_line\n{EPOCH_MS},red,500\n")
    options = RecordingOptions(path=str(tmp_path / "ngsim.txt"), signal=str(tmp_path / "light.csv"), units=units)
    assert load_signal(options, recording.start_time, recording)[0].stop_line == pytest.approx(-152.4)


def test_periods_that_overlap_in_time_are_played_one_after_the_other(ngsim):
    first = drive(7, 100, [2] * 30) + drive(8, 50, [2] * 30)
    second = drive(7, 90, [2] * 20, epoch=EPOCH_MS + 1100) + drive(9, 40, [2] * 20, epoch=EPOCH_MS + 1100)
    recording = ngsim(as_csv(second + first))
    assert spans(recording) == [("7", 0, 30), ("8", 0, 30), ("7@2", 50, 20), ("9", 50, 20)]
    assert recording.notes[0] == "recognised the layout: NGSIM"
    assert "played after it, 3.9 s later" in recording.notes[1]
    assert spans(ngsim(as_csv(second + first), replace="7@2")) == spans(recording)


def test_a_vehicle_that_is_lost_while_it_stands_keeps_its_place(ngsim):
    standing = [[*row[:11], 0, *row[12:]] for row in drive(7, 100, [2] * 80, feet_per_frame=0)]
    moving = drive(8, 200, [2] * 80)
    recording = ngsim(as_csv(standing[:20] + standing[60:] + moving[:20] + moving[60:]))
    assert spans(recording) == [("8", 0, 20), ("7", 0, 80), ("8", 60, 20)]
    assert "longer gaps that were bridged because the vehicle stood: 1" in recording.notes
