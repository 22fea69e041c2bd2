"""Workbooks and XML: their own forms, faults and limits."""

import datetime
import importlib.util
import zipfile

import openpyxl
import pytest

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.sim.recordings.files import workbook
from layout_files import TABLES, gpx, sumo_xml, write_workbook

PAIR = TABLES["pair"][1](1)
ENTITIES = '<!DOCTYPE gpx [<!ENTITY a "car"><!ENTITY b "&a;&a;">]>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ENTITIES + gpx(1), "declares XML entities"),
        ('<!DOCTYPE gpx [<!ENTITY a SYSTEM "cars.csv">]>' + gpx(1), "declares XML entities"),
        ("<gpx>" + "<a>" * 40, "limit of 32 levels"),
        ('<gpx a="' + "x" * 1_200_000, "limit of 1,000,000 characters"),
        (sumo_xml(1)[:-30], "line 69: damaged XML"),
        (sumo_xml(1).replace('speed="14.0"', 'speed="fast"', 1), "row 5: 'fast' in column 'vehicle_speed'"),
        ('<?xml version="1.0"?><net/>', "of the kind 'net'; only GPX and"),
        ('<gpx><wpt lat="1" lon="2"/></gpx>', "has no 'trkpt' element"),
        ('<gpx><trk><trkpt lat="1" lon="2"/></trk></gpx>', "is not a time, which every row needs"),
    ],
    ids=range(9),
)
def test_bad_xml_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_xml_in_other_encodings_and_on_one_line(load, encoding):
    text = f'<?xml version="1.0" encoding="{encoding[:6].rstrip("-")}"?>{gpx(1)}'
    text = text.replace("\n", "").replace("car 1", "前车").replace("<name>car 2</name>", "")
    assert [track.name for track in load(text.encode(encoding)).tracks] == ["前车", "2", "car 3"]


def test_a_sheet_is_chosen_by_name(load, tmp_path):
    content = write_workbook(tmp_path / "b.xlsx", pair=PAIR, three=TABLES["numbered"][1](1)).read_bytes()
    assert "read the sheet 'pair', the first of 2 that fits" in load(content).notes
    assert len(load(content, sheet="three").tracks) == 3
    with pytest.raises(InputError, match="did you mean 'three'"):
        load(content, sheet="tree")


def test_a_sheet_with_dates_text_numbers_and_empty_cells(load, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "id", "position", "length"])
    for step in range(11):
        book.active.append([datetime.datetime(2024, 3, 4, 8, 0, step // 10, step % 10 * 100_000), 'a, "b"', str(step)])
    book.save(tmp_path / "b.xlsx")
    (track,) = load((tmp_path / "b.xlsx").read_bytes()).tracks
    assert (track.name, track.positions.tolist()) == ('a, "b"', list(range(11)))


def repacked(tmp_path, part, change):
    with zipfile.ZipFile(write_workbook(tmp_path / "b.xlsx", pair=PAIR)) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(tmp_path / "b.xlsx", "w", zipfile.ZIP_DEFLATED) as new:
        for name, content in parts.items():
            new.writestr(name, change(content) if part in name else content)
    return (tmp_path / "b.xlsx").read_bytes()


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("sheet1", lambda xml: xml + b" " * 2_000_000, "its sheets are larger than the limit of 1 MB"),
        ("styles", lambda xml: xml + b" " * 2_000_000, "texts and styles are larger than the limit of 1 MB"),
        ("sheet1", lambda xml: ENTITIES.encode() + xml, "declares XML entities"),
        ("workbook.xml", lambda xml: ENTITIES.encode() + xml, "declares XML entities"),
        ("sheet1", lambda xml: xml.replace(b'<row r="12"', b'<row r="999999999"'), "limit of 500 rows"),
        ("sheet1", lambda xml: xml[:-300], "damaged workbook"),
    ],
)
def test_a_packed_or_damaged_workbook_is_refused(load, tmp_path, monkeypatch, part, change, message):
    for limit, value in (("MAX_SHEET_MEGABYTES", 1), ("MAX_WORKBOOK_MEGABYTES", 1), ("MAX_SHEET_ROWS", 500)):
        monkeypatch.setattr(workbook, limit, value)
    with pytest.raises(InputError, match=message):
        load(repacked(tmp_path, part, change))


def test_a_row_of_20_million_cells_is_refused_before_the_workbook_is_opened(load, tmp_path, monkeypatch):
    content = repacked(tmp_path, "sheet1", lambda xml: xml.replace(b"</row>", b"<c/>" * 20_000_000 + b"</row>", 1))
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="limit of 16,384 cells in a row"):
        load(content)


def test_an_absent_library_is_named(load, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(PlatformError, match="pip install defusedxml"):
        load(gpx(1))
