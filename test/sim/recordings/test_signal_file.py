"""Recorded traffic lights."""

import pytest

from dpc_ros.cli.main import main
from dpc_ros.common.errors import InputError
from dpc_ros.core.types import Phase
from dpc_ros.results.folder import read_run
from dpc_ros.sim.recordings.signals import load_signal
from dpc_ros.sim.road.recording import PhaseChange, RecordingOptions

CLEAN = "time,phase,stop_line\n{},red,30.48\n{},green,30.48\n{},yellow,30.48\n"
IN_SECONDS = CLEAN.format(0, 2.5, 20)
CHANGES = (
    PhaseChange(0.0, Phase.RED, 30.48),
    PhaseChange(2.5, Phase.GREEN, 30.48),
    PhaseChange(20.0, Phase.YELLOW, 30.48),
)
EPOCH = 1709540100  # 2024-03-04 08:15:00 UTC


@pytest.fixture
def light(tmp_path):
    def load(content, start_time=0.0, vehicles="time,id,position\n", **options):
        (tmp_path / "light.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        (tmp_path / "cars.csv").write_text(vehicles)
        path = str(tmp_path / "cars.csv") if vehicles else ""
        return load_signal(RecordingOptions(path=path, signal=str(tmp_path / "light.csv"), **options), start_time)

    return load


@pytest.mark.parametrize(
    ("content", "start_time"),
    [
        (IN_SECONDS, 0),
        ("Ampel Süd\r\nTime;Phase;Stop line\r\n20;Amber;30,48\r\n0;RED;\r\n2,5; Green ;\r\n".encode("utf-16"), 0),
        (IN_SECONDS + "1,red+yellow,30.48\n21,y,30.48\n", 0),
        (CLEAN.format(EPOCH, EPOCH + 2.5, EPOCH + 20), EPOCH),
        (CLEAN.format(EPOCH * 1000, EPOCH * 1000 + 2500, EPOCH * 1000 + 20_000), EPOCH),
        (CLEAN.format("08:15:00", "08:15:02.5", "08:15:20"), EPOCH),
        (CLEAN.format("23:59:50", "23:59:52.5", "00:00:10"), 86_390),
        (CLEAN.format("2024-03-04T09:15:00+01:00", "04.03.2024 08:15:02.5", "2024-03-04 08:15:20Z"), EPOCH),
    ],
)
def test_each_form_gives_the_same_changes(light, content, start_time):
    assert light(content, start_time) == CHANGES


def test_changes_before_the_start_have_negative_times(light):
    assert [change.time for change in light(IN_SECONDS, 5.0)] == [-5.0, -2.5, 15.0]


def test_without_a_recording_a_clock_counts_from_the_first_row(light):
    assert light(CLEAN.format(EPOCH, EPOCH + 2.5, EPOCH + 20), vehicles="") == CHANGES
    assert light(CLEAN.format(5, 10, 20), vehicles="")[0].time == 5


def test_options_for_the_vehicles_hold_unless_the_signal_has_its_own(light):
    content = "t,state,stop_line\n0,red,100\n2500,green,100\n20000,yellow,100\n"
    assert light(content, columns="time=t,phase=state", units="time=ms,position=ft") == CHANGES
    assert light(IN_SECONDS, columns="time=t", units="time=ms,position=ft,signal_time=s,stop_line=m") == CHANGES


def test_a_stop_line_beside_positions_in_feet_needs_a_unit(light):
    vehicles = "Vehicle_ID,Frame_ID,Local_Y\n"
    with pytest.raises(InputError, match="units stop_line=ft or stop_line=m"):
        light(IN_SECONDS, vehicles=vehicles)
    assert light(IN_SECONDS, vehicles=vehicles, units="stop_line=m") == CHANGES


@pytest.mark.parametrize(
    ("content", "start_time", "message"),
    [
        (IN_SECONDS, EPOCH, "row 2: .*same clock"),
        (CLEAN.format(EPOCH, EPOCH + 2, EPOCH + 20), 0, "row 2: .*same clock"),
        (CLEAN.format("09:15:00", "09:15:02", "09:15:20"), EPOCH, "row 2: .*time zone"),
        (CLEAN.format("08:15:00", 2, 20), 0, "row 3: '2' in column 'time' is not a clock time"),
        (CLEAN.format(0, 2, EPOCH), 0, "row 4: is too long after row 2"),
        (IN_SECONDS + "30,blue,30.48\n", 0, "row 5: unknown phase 'blue'"),
        (IN_SECONDS + "20,red,30.48\n", 0, "row 5: contradicts row 4"),
        (IN_SECONDS + "30,red,50\n40,green,\n", 0, "row 6: the stop line is missing"),
        ("time,phase\n0,red\n", 0, "has no column 'stop_line'; say where the line is with stop_line"),
    ],
)
def test_refusals(light, content, start_time, message):
    with pytest.raises(InputError, match=f"light.csv: {message}"):
        light(content, start_time)


def test_a_real_light(shared):
    changes = load_signal(RecordingOptions(signal=str(shared("data/karlsruhe/signal.csv"))), 0.0)
    assert [change.phase for change in changes] == [Phase.RED, Phase.GREEN, Phase.YELLOW] * 2 + [Phase.RED]


def test_bare_times_beside_milliseconds_are_refused_with_the_fix(light):
    content, vehicles = CLEAN.format(0, 2500, 20000), "time_ms,id,position\n"
    with pytest.raises(InputError, match="set units signal_time=ms or"):
        light(content, vehicles=vehicles)
    assert light(content, vehicles=vehicles, units="signal_time=ms") == CHANGES


def test_several_signal_groups_are_not_merged(light):
    with pytest.raises(InputError, match=r"row 3.* after 0\.1 s; give the rows of one light only"):
        light("time,phase,stop_line,head\n0,red,0,1\n0.1,green,0,2\n12,green,0,1\n12.1,red,0,2\n")


LONG = "signal_group_id,timestamp_ms,movement_state\n" + "".join(
    f"{group},{time},{state}\n"
    for time, *states in (
        (0, "DARK", "STOP_AND_REMAIN"),
        (1500, "DARK", "PRE_MOVEMENT"),
        (2500, "stop-Then-Proceed", "protected-Movement-Allowed"),
        (20_000, "caution-Conflicting-Traffic", "PERMISSIVE_CLEARANCE"),
    )
    for group, state in zip((1, 12), states, strict=True)
)
SIND = (
    "RawFrameID,timestamp(ms),Vehicle Traffic light 1,Vehicle Traffic light 12,Pedestrian Traffic light 12\n"
    "0,0,1,0,1\n45,1500,3,0,0\n75,2500,0,1,0\n600,20000,0,3,0\n"
)
WIDE = "time,phase_north,phase_east\n0,green,red\n1,red,\n2.5,,green\n20,,yellow\n"


@pytest.mark.parametrize(
    ("content", "group"), [(LONG, "12"), (SIND, "12"), (SIND, "vehicle traffic light 12"), (WIDE, "east")]
)
def test_one_of_several_groups_is_chosen(light, content, group):
    assert light(content, signal_group=group, stop_line=30.48) == CHANGES
    with pytest.raises(InputError, match=r"holds the signal groups .*; choose one with signal_group"):
        light(content, stop_line=30.48)
    with pytest.raises(InputError, match="has no signal group '5', only"):
        light(content, signal_group="5", stop_line=30.48)


def test_flashing_red_is_a_stop_sign_and_flashing_yellow_is_unknown(light):
    phases = [change.phase for change in light(LONG, signal_group="1", stop_line=0.0)]
    assert phases == [Phase.UNKNOWN, Phase.STOP_SIGN, Phase.UNKNOWN]


def test_the_stop_line_option_outranks_the_file_and_has_its_unit(light):
    assert light(IN_SECONDS.replace("30.48", "7"), stop_line=100.0, units="stop_line=ft") == CHANGES
    with pytest.raises(InputError, match="stop_point needs vehicles with coordinates"):
        light(IN_SECONDS, stop_point="1,2")


def test_the_published_signal_groups(shared):
    options = RecordingOptions(signal=str(shared("data/formats/taf_signal_groups.csv")), signal_group="1", stop_line=9)
    notes = []
    assert load_signal(options, 0.0, None, notes) == (PhaseChange(0.0, Phase.RED, 9.0),)
    assert notes == ["recognised the signal's layout: J2735 movement states, using '1'"]


@pytest.mark.parametrize(
    ("content", "start_time", "options"),
    [
        (CLEAN.format("", 2.5, 20), 0, {}),
        (CLEAN.format("NA", "08:15:02.5", "08:15:20"), EPOCH, {}),
        (CLEAN.format("", EPOCH * 1000 + 2500, EPOCH * 1000 + 20_000), EPOCH, {}),
        ("time,group,phase\n,1,green\n,2,red\n2.5,2,green\n20,2,yellow\n", 0, {"signal_group": "2"}),
        (
            "RawFrameID,timestamp(ms),Traffic light 1,Traffic light 2\n0,,1,0\n75,2500,0,1\n600,20000,0,3\n",
            0,
            {"signal_group": "2"},
        ),
    ],
)
def test_first_rows_without_a_time_give_the_starting_state(light, content, start_time, options):
    assert light(content, start_time, stop_line=30.48, **options) == CHANGES


def test_a_later_row_still_needs_a_time(light):
    with pytest.raises(InputError, match=r"row 3: .* is not a time"):
        light(CLEAN.format(0, "", 20))


def test_a_stop_line_at_zero_is_taken_from_the_command_line(tmp_path):
    (tmp_path / "light.csv").write_text("time,phase\n0,red\n")
    words = ["--signal", str(tmp_path / "light.csv"), "--stop-line", "0", "--duration", "1"]
    assert main(["simulate", *words, "--out", str(tmp_path / "run")]) == 0
    assert {(frame.phase, frame.stop_line) for frame in read_run(tmp_path / "run").frames} == {(Phase.RED, 0.0)}
