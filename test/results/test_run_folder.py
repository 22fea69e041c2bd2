import csv
import errno
import json
import math
import os
import re
from pathlib import Path

import pytest

from dpc_ros.cli.main import main
from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.results.folder import claimed_folder, prepare_folder, read_run, write_or_rescue, write_run
from dpc_ros.results.run import Other
from sample_runs import SAMPLES, awkward, frames_of, run_of, through_town

FILES = ["report.html", "summary.json", "trace.csv", "vehicles.csv"]


@pytest.fixture
def folder(tmp_path):
    write_run(through_town(5), tmp_path)
    return tmp_path


def rows_of(file, delimiter=","):
    with file.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream, delimiter=delimiter))


def edit(file, old, new):
    file.write_bytes(re.sub(old, new, file.read_bytes(), count=1))


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_run_comes_back_as_it_was_written(sample, folder):
    run = SAMPLES[sample]()
    summary = write_run(run, folder)
    assert read_run(folder) == run
    assert sorted(file.name for file in folder.iterdir()) == FILES
    assert json.loads((folder / "summary.json").read_text())["verdict"] == summary.verdict


def test_an_absent_gap_is_an_empty_cell(tmp_path):
    write_run(run_of(frames_of(gap=[None, 2.5])), tmp_path)
    assert (tmp_path / "trace.csv").read_text().splitlines() == [
        "time,position,speed,acceleration,command,gap,mode,phase,stop_line,step",
        "0,0,0,0,0,,follow,,,0",
        "0.1,0,0,0,0,2.5,follow,,,1",
    ]


def test_values_that_are_not_finite_leave_the_json_strict(tmp_path):
    others = [(Other("1", 9, 0, 4, math.nan, 1e300, math.inf),)] * 2
    write_run(run_of(frames_of(speed=[1, math.nan], acceleration=[math.inf, 0], others=others)), tmp_path)
    document = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert document["figures"]["final_speed"] is None
    assert read_run(tmp_path).frames[0].others[0].rho == math.inf


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula(delimiter, tmp_path):
    write_run(awkward(), tmp_path)
    rows = rows_of(tmp_path / "trace.csv", delimiter) + rows_of(tmp_path / "vehicles.csv", delimiter)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@"))]


def test_a_title_from_a_file_name_that_is_not_unicode(tmp_path):
    write_run(run_of([], title="caf\udce9"), tmp_path)
    assert read_run(tmp_path).title == "caf\udce9"


@pytest.mark.parametrize("name", FILES)
def test_someone_elses_file_is_never_overwritten(name, folder):
    (folder / name).write_text("time,position\n")
    before = [(folder / file).read_bytes() for file in FILES]
    with pytest.raises(InputError, match=f"{name}: not from an earlier run"):
        write_run(through_town(9), folder)
    assert [(folder / file).read_bytes() for file in FILES] == before


def test_prepare_creates_the_folder_and_leaves_it_empty(tmp_path):
    prepare_folder(tmp_path / "a" / "b")
    assert list((tmp_path / "a" / "b").iterdir()) == []


@pytest.mark.parametrize(("path", "cause"), [("trace.csv", "not a folder"), ("trace.csv/run", "cannot hold")])
def test_prepare_refuses_a_place_that_cannot_be_a_folder(path, cause, folder):
    with pytest.raises(InputError, match=cause):
        prepare_folder(folder / path)


def test_a_full_disk_leaves_no_partial_file_and_no_stale_verdict(folder, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(InputError, match=r"trace\.csv: cannot be written: No space"):
            write_run(through_town(9), folder)
    assert sorted(file.name for file in folder.iterdir()) == ["trace.csv", "vehicles.csv"]
    write_run(through_town(9), folder)
    assert len(read_run(folder).frames) == 9


@pytest.mark.parametrize("profile", ["default", "paper"])
def test_settings_that_a_folder_lacks_take_their_defaults(profile, tmp_path):
    write_run(run_of([], profile=profile), tmp_path)
    edit(tmp_path / "summary.json", rb'(?s)"settings": {.*?}', b'"settings": {"limits.speed_max": 9, "gone": 1}')
    run = read_run(tmp_path)
    assert run.config == load_config(profile, {"limits.speed_max": 9})
    assert run.notes == ["The run had settings that this version does not know: gone."]


def test_a_table_that_was_saved_again_reads_the_same(folder):
    lines = [", ".join(reversed(row)) for row in rows_of(folder / "trace.csv")]
    lines[0] = lines[0].upper()
    (folder / "trace.csv").write_text("\n,,\n".join(lines), encoding="utf-8-sig")
    assert read_run(folder) == through_town(5)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("summary.json", b'"version": 1', b'"version": 2', "version 2.*needs a newer dpc_ros"),
        ("summary.json", b'"Trial",', b'"Trial"', "line 5: not JSON"),
        ("summary.json", b'"Trial"', b"7", "title must be text, not 7"),
        ("summary.json", b'"title"', b'"name"', "title is missing"),
        ("summary.json", rb'"notes": \[', b'"notes": [1', "notes must be text"),
        ("summary.json", b"dpc_ros run", b"other", "not a run's summary"),
        ("summary.json", b'speed_max": ', b'speed_max": -', "limits.speed_max must be"),
        ("trace.csv", b"speed", b"pace", "row 1: the header must name 'speed'"),
        ("trace.csv", b"0.2,2,10", b"0.2,2,fast", "row 4: speed is 'fast', not a number"),
        ("trace.csv", b"0.2,2,10", b"0.2,2,", "row 4: speed is '', not a number"),
        ("trace.csv", b"0.2,2,10", b"0,2,10", "row 4: time is 0, but"),
        ("trace.csv", b"red", b"blue", "row 2: phase is 'blue'"),
        ("trace.csv", b"0.2,2,.*\n", b"", "row 4: step is 3, not 2"),
        ("trace.csv", b",4\r\n", b"", "row 6: 9 cells"),
        ("vehicles.csv", b"0.4,bus.*\n", b"", "9 rows of data, where summary.json says 10"),
        ("vehicles.csv", b"0.1,bus", b"0.15,bus", "row 5: trace.csv has no step 1 at time 0.15"),
        ("vehicles.csv", b"bus", b"b\xfcs", "row 3: not UTF-8"),
        ("vehicles.csv", b"bus", b'"bus', "row 3: not CSV"),
    ],
)
def test_damage_is_named(name, old, new, message, folder):
    edit(folder / name, old, new)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_run(folder)


@pytest.mark.parametrize("name", FILES[1:])
def test_a_missing_file_is_named(name, folder):
    (folder / name).unlink()
    with pytest.raises(InputError, match=f"{name}: cannot be read"):
        read_run(folder)


def test_a_folder_serves_one_run_at_a_time(tmp_path, capsys):
    (tmp_path / "link").symlink_to(tmp_path / "out")
    with claimed_folder(tmp_path / "out"):
        assert main(["simulate", "--duration", "1", "--out", str(tmp_path / "link")]) == 2
    assert "another run is using this folder" in capsys.readouterr().err and not list((tmp_path / "out").iterdir())
    assert main(["simulate", "--duration", "1", "--out", str(tmp_path / "link")]) == 0


def test_a_live_run_whose_folder_fails_is_kept_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "out").write_text("no longer a folder")
    with pytest.raises(InputError, match=r"not a folder\. The results are kept in") as raised:
        write_or_rescue(SAMPLES["empty road"](), tmp_path / "out")
    assert len(read_run(Path(str(raised.value).rpartition(" ")[2])).frames) == 3
