"""Recorded vehicles: what is read, resampled, noted and refused."""

import codecs
import random

import numpy as np
import pytest

from dpc_ros.common.errors import InputError
from dpc_ros.sim.recordings import vehicles
from dpc_ros.sim.recordings.table import labels, reading
from dpc_ros.sim.recordings.vehicles import load_recording
from dpc_ros.sim.road.recording import RecordingOptions

HEADER = "time,id,position,speed,length"
FOOT = 0.3048


def state(time, start=1020.0):
    return start + 10 * time + 0.25 * time**2, 10 + 0.5 * time


def rows(rate=10, seconds=4, clock="{:.3f}".format, position_scale=1, speed_scale=1):
    lines = []
    for step in range(round(seconds * rate) + 1):
        for name, start in (("1", 1020.0), ("2", -15.0)):
            position, speed = state(step / rate, start)
            lines.append(f"{clock(step / rate)},{name},{position * position_scale:.4f},{speed * speed_scale:.3f},4.2")
    return lines


def text_of(lines, header=HEADER):
    return "\n".join([header, *lines]) + "\n"


def with_row(row, line):
    lines = CLEAN.splitlines()
    lines[row - 1] = line
    return "\n".join(lines)


def clock_time(start, form="{h:02}:{m:02}:{s:04.1f}"):
    def write(time):
        minutes, seconds = divmod(start + time, 60)
        return form.format(h=int(minutes // 60 % 24), m=int(minutes % 60), s=seconds)

    return text_of(rows(clock=write))


CLEAN = text_of(rows())
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def assert_is_the_clean_drive(recording, tolerance=1e-9):
    assert [(track.name, track.first_step) for track in recording.tracks] == [("1", 0), ("2", 0)]
    for track, start in zip(recording.tracks, (1020.0, -15.0), strict=True):
        positions, speeds = state(np.arange(41) / 10, start)
        np.testing.assert_allclose(track.positions, positions, rtol=0, atol=tolerance)
        np.testing.assert_allclose(track.speeds, speeds, rtol=0, atol=tolerance)


SAVED = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "legacy title": f"Messung Königstraße\n\n{CLEAN}".encode("cp1252"),
    "title that names the columns": f'Columns: time and id and position\n"Run 5\n{CLEAN}',
    "decimal commas": f"sep=;\n{GERMAN}",
    "thousands points": GERMAN.replace(";10", ";1.0").replace(";1.0,", ";10,"),
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.splitlines()),
    "code fence": f"```csv\n{CLEAN}```\n",
    "full-width brackets": CLEAN.replace("speed", "speed\uff08m/s\uff09"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": CLEAN.replace(",", "    "),
    "padded": CLEAN.replace(",", " , "),
    "upper case": CLEAN.upper(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "blank rows and comments": CLEAN.replace("\n", "\n\n,,,,\n# checked\n"),
    "side notes": CLEAN.replace("\n", ",\n").replace("4.2,\n", "4.2,wet\n", 1),
    "unit row": text_of(["s,-,m,m/s,m", *rows()]),
    "joined files": text_of(rows()[:50]) + "\ufeff" + text_of(rows()[40:]),
    "shuffled": text_of(random.Random(1).sample(rows(), 82)),
    "ids as floats": CLEAN.replace(",1,", ",1.0,"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "epoch seconds": text_of(rows(clock=lambda time: f"{1709540100.37 + time:.2f}")),
    "epoch milliseconds": text_of(rows(clock=lambda time: f"{1709540100370 + time * 1000:.0f}")),
    "time of day": clock_time(30_000),
    "over midnight": clock_time(86_398),
    "over the hour": clock_time(3598, "{m:02}:{s:04.1f}"),
    "iso": clock_time(30_000, "2024-03-04T{h:02}:{m:02}:{s:04.1f}+01:00"),
    "american": clock_time(30_000, "3/14/2024 {h}:{m:02}:{s:04.1f} AM"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_result(load, form):
    recording = load(SAVED[form])
    assert_is_the_clean_drive(recording)
    assert recording.notes == ()
    assert recording.tracks[0].length == 4.2


DAMAGED = {
    "word": (with_row(6, "0.2,1,far,10.1,4.2"), "row 6: 'far' in column 'position' is not a number"),
    "spreadsheet error": (with_row(6, "#REF!,1,1022,10.1,4.2"), "row 6: '#REF!'"),
    "infinity": (with_row(6, "0.2,1,inf,10.1,4.2"), "row 6: 'inf'"),
    "underscore": (with_row(6, "0.2,1,1_022,10.1,4.2"), "row 6: '1_022'"),
    "no time": (with_row(6, ",1,1022,10.1,4.2"), "row 6: '' in column 'time'"),
    "no id": (with_row(6, "0.2,,1022,10.1,4.2"), "row 6: the id is empty"),
    "cut short": (CLEAN + "4.1,1,10", "row 84: has 3 cells"),
    "unquoted commas": (with_row(6, "0,2,1,1022,0,10,1,4,2"), "row 6: .*decimal commas"),
    "mixed marks": (GERMAN + "4,1;1;1065.2;12;4\n", "row 84: .*has a decimal point"),
    "comma in doubt": ('time,id,position\n0,1,"1,020"\n1,1,"1,030"\n', "row 2: .*thousands separator"),
    "open quote": (with_row(6, '0.2,"1,1022,10.1,4.2'), "row 6: a quotation mark"),
    "lost decimal point": (with_row(6, "0.2,1,10220100,10.1,4.2"), "row 6: vehicle '1' jumps"),
    "placeholder speed": (with_row(6, "0.2,1,1022,9999,4.2"), "row 6: vehicle '1' has a speed of 9999"),
    "two states at once": (CLEAN + "0.2,1,1000,10.1,4.2\n", "row 84: .*same time in row 6"),
    "stray time": (CLEAN + "1e9,1,1000,10.1,4.2\n", "row 84: .*limit of 24 h"),
    "milliseconds": (text_of(rows(clock=lambda time: f"{time * 1000:.0f}")), "units time=ms"),
    "spreadsheet days": (text_of(rows(clock=lambda time: f"{45355.3 + time / 86400:.10f}")), "units time=d"),
    "day or month": (clock_time(0, "3/4/2024 {h}:{m:02}:{s:04.1f}"), "row 2: .*day or the month"),
    "hours or minutes": ("time,id,position\n08:15,1,0\n", "row 2: .*hours and minutes"),
    "falling positions": (text_of(rows(position_scale=-1)), "units position=-m"),
    "centimetres": (text_of(rows(position_scale=100)), "factor of 100"),
    "km/h": (text_of(rows(speed_scale=3.6)), "factor of 3.60.*units speed=km/h"),
    "mph": (text_of(rows(speed_scale=2.237)), "units speed=mph"),
    "ft/s": (text_of(rows(speed_scale=1 / FOOT)), "factor of 3.28.*units speed=ft/s"),
    "feet": (text_of(rows(position_scale=1 / FOOT)), "factor of 3.28.*units position=ft"),
    "unknown unit": (CLEAN.replace("speed", "speed (furlongs)"), "row 1: unknown unit 'furlongs'"),
    "other names": (CLEAN.replace("position", "x"), "row 1: no column 'position'.*columns position=NAME"),
    "column twice": (CLEAN.replace("length", "speed"), "row 1: columns 4 and 5"),
    "header only": (HEADER, "no data"),
    "empty": ("", "empty"),
    "workbook": (b"PK\x03\x04" + bytes(40), "workbook"),
    "zeroed tail": (CLEAN.encode() + bytes(40), "line 84: holds zero bytes"),
    "cut utf-16": (CLEAN.encode("utf-16")[:-1], "line 83: not valid utf-16"),
    "endless line": (CLEAN + "7" * 200_000, "line 84: longer than the limit"),
    "too wide": ("x," * 2000, "limit of 1,000 columns"),
}


@pytest.mark.parametrize("fault", DAMAGED)
def test_a_damaged_or_ambiguous_file_is_refused_in_one_line(load, fault):
    content, message = DAMAGED[fault]
    with pytest.raises(InputError, match=rf"^\S+cars.csv: .*{message}[^\n]*\Z"):
        load(content)


def test_random_damage_never_gives_another_kind_of_error(load):
    chance = random.Random(0)
    refusals = 0
    for _ in range(300):
        content = bytearray(text_of(rows(seconds=0.5)).encode())
        for _ in range(3):
            content[chance.randrange(len(content))] = chance.choice(b'0189,;.:-e"# \n\r\xe4')
        try:
            tracks = load(bytes(content)).tracks
            assert all(np.isfinite(track.positions + track.speeds).all() for track in tracks)
        except InputError as error:
            assert "\n" not in str(error)
            refusals += 1
    assert 0 < refusals < 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "position"}, "name=value"),
        ({"columns": "positon=x"}, "did you mean 'position'"),
        ({"columns": "speed=v"}, "no column 'v'"),
        ({"columns": "position=speed"}, "cannot be both"),
        ({"columns": "time="}, "cannot be left out"),
        ({"units": "speed=ft"}, "not a unit of speed"),
        ({"encoding": "klingon"}, "unknown encoding"),
        ({"lane": "2"}, "no lane column"),
        ({"behind": "9"}, "no vehicle '9'; its ids are '1', '2'"),
    ],
)
def test_a_wrong_option_is_explained(load, options, message):
    with pytest.raises(InputError, match=message):
        load(CLEAN, **options)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path, cause in ((tmp_path / "absent.csv", "No such file"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=cause):
            load_recording(RecordingOptions(path=str(path)))


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("f,car,x,v,l", {"columns": "time=f,id=car,position=x,speed=v", "units": "time=10fps,position=-ft,speed=km/h"}),
        ("Time [10 Hz],ID,Position (-ft),speed_kmh,Length", {}),
    ],
)
def test_other_names_and_units(load, header, options):
    lines = rows(clock=lambda time: f"{time * 10:.0f}", position_scale=-1 / FOOT, speed_scale=3.6)
    assert_is_the_clean_drive(load(text_of(lines, header), **options), tolerance=1e-3)


def test_a_code_page_is_assumed_openly_or_given(load):
    guessed = load(CLEAN.replace(",1,", ",Müller,").encode("cp1252"))
    assert guessed.tracks[0].name == "Müller"
    assert "Windows-1252" in guessed.notes[0]
    assert load(CLEAN.replace(",1,", ",Łada,").encode("cp1250"), encoding="cp1250").tracks[0].name == "Łada"


@pytest.mark.parametrize("rate", [1, 4, 25, 100])
def test_other_rates_are_resampled(load, rate):
    recording = load(text_of(rows(rate)))
    assert_is_the_clean_drive(recording, tolerance=1e-3)
    assert recording.notes == (f"resampled from {rate} Hz to 10 Hz",)


def test_resampling_does_not_move_a_standing_vehicle(load):
    (track,) = load("time,id,position,speed\n0,1,0,3\n1,1,1,2\n2,1,1,2\n3,1,2,0\n").tracks
    assert np.all(np.diff(track.positions) >= 0)
    assert np.all(track.positions[10:21] == 1)


def test_missing_speed_and_length_are_supplied_and_noted(load):
    recording = load(text_of(rows(speed_scale=0)), columns="speed=,length=")
    assert_is_the_clean_drive(recording, tolerance=0.03)
    assert recording.tracks[0].length == 4.5
    assert "derived" in recording.notes[0]
    assert "assumed" in recording.notes[1]


def test_a_short_gap_is_bridged_and_a_long_one_ends_the_track(load):
    bridged = load(text_of([*rows()[:20], "1.0,1,,,", *rows()[40:]]))
    assert_is_the_clean_drive(bridged)
    assert "row 22" in bridged.notes[0]
    assert "bridged: 2" in bridged.notes[1]
    broken = load(text_of(rows()[:20] + rows()[62:]))
    spans = [(track.name, track.first_step, len(track.positions)) for track in broken.tracks]
    assert spans == [("1", 0, 10), ("2", 0, 10), ("1", 31, 10), ("2", 31, 10)]


def test_doubtful_data_is_kept_and_noted(load):
    assert "factor of 1.82" in load(text_of(rows(speed_scale=0.55))).notes[0]
    assert "14.2 m long" in load(CLEAN.replace(",4.2\n", ",14.2\n")).notes[0]
    passing = [f"{step / 10},3,{1000 + 2 * step},20,4.2" for step in range(41)]
    assert "vehicles overlap in 9 samples" in load(text_of(rows() + passing)).notes[0]


@pytest.mark.parametrize(
    ("module", "limit", "value", "message"),
    [
        (vehicles, "MAX_MEGABYTES", 0.001, "larger than the limit"),
        (vehicles, "MAX_SAMPLES", 50, "limit of 50 samples"),
        (vehicles, "MAX_VEHICLES", 1, "limit of 1 tracks"),
        (reading, "MAX_ROWS", 50, "limit of 50 rows"),
        (labels, "MAX_VEHICLES", 1, "row 3: .*limit of 1 different names"),
    ],
)
def test_limits(load, monkeypatch, module, limit, value, message):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        load(CLEAN)


def test_rows_are_counted_across_blocks(load):
    lines = [f"{step / 10},1,{step}" for step in range(12_000)]
    assert load(text_of(lines, "time,id,position")).tracks[0].positions.tolist() == list(range(12_000))
    with pytest.raises(InputError, match="row 12002"):
        load(text_of([*lines, "1200,1,x"], "time,id,position"))


@pytest.mark.parametrize("name", ["naples/urban.csv", "naples/extra_urban.csv", "karlsruhe/vehicles.csv"])
def test_real_recordings_come_through_unchanged(shared, name):
    path = shared(f"data/{name}")
    data = np.genfromtxt(path, delimiter=",", names=True)
    recording = load_recording(RecordingOptions(path=str(path)))
    assert len(recording.tracks) == 4
    for track in recording.tracks:
        own = data[data["id"] == int(track.name)]
        assert recording.start_time + track.first_step / 10 == pytest.approx(own["time"][0])
        assert np.array_equal(track.positions, own["position"])
        assert np.array_equal(track.speeds, own["speed"])
        assert track.length == own["length"][0]
