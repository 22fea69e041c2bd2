"""Files that could be misread are refused, and the flag that the refusal names mends them."""

import re

import pytest

from dpc_ros.common.errors import InputError
from layout_files import TABLES, long, wide

ON_A_BEND = long("time,id,x,y,speed", lambda s: (s.time, s.id, *s.point(), s.speed))(4)
ABREAST = long("time,id,x,y", lambda s: (s.time, s.id, s.front + 19 * s.id, 3.5 * s.id))(4)

# The file, the flags that misread it, the cause, and the flags as the refusal has them.
CASES = {
    "one coordinate of a bend": (ON_A_BEND, {"columns": "position=x"}, "'y' varies too", {"columns": "x=x,y=y"}),
    "lanes along x": (ABREAST, {"columns": "position=x"}, "'y' varies too", {"columns": "x=x,y=y"}),
    "degrees as x and y": (
        long("time,id,x,y,speed", lambda s: (s.time, s.id, *s.place()[::-1], s.speed))(4),
        {},
        "move as degrees do",
        {"columns": "longitude=x,latitude=y"},
    ),
    "degrees without speeds": (
        long("time,id,x,y", lambda s: (s.time, s.id, *s.place()[::-1]))(4),
        {},
        "move as degrees do",
        {"columns": "longitude=x,latitude=y"},
    ),
    "radians": (
        wide("Time,Speed1,Lat1,Lon1,Speed2,Lat2,Lon2,IVS1", lambda a, b, _: (
            a.time, *(cell for s in (a, b) for cell in (s.speed, *(angle / 57.29578 for angle in s.place()))), 15.5
        ))(4),
        {},
        "far less ground",
        {"units": "latitude=rad"},
    ),
    "lengths in feet": (
        long("time,id,position,length", lambda s: (s.time, s.id, s.front + 8 * s.id, 15))(4),
        {},
        "overlap throughout",
        {"units": "length=ft"},
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_the_refusal_names_the_cause_and_a_flag_that_works(load, case):
    text, flags, cause, mend = CASES[case]
    ((option, value),) = mend.items()
    with pytest.raises(InputError, match=f"{cause}.*{option} {re.escape(value)}"):
        load(text, **flags)
    recording = load(text, **mend)
    assert recording.tracks[0].positions[-1] - recording.tracks[0].positions[0] == pytest.approx(51.6, abs=0.2)
    assert not [note for note in recording.notes if "overlap" in note]


def test_lanes_under_another_heading_are_refused_until_it_is_named(load):
    text = long("time,id,position,Spur", lambda s: (s.time, s.id, s.front + 19 * s.id, s.id))(4)
    with pytest.raises(InputError, match=r"overlap throughout; if one of 'Spur' tells .* columns lane=NAME"):
        load(text)
    assert [track.name for track in load(text, columns="lane=Spur", lane="2").tracks] == ["2"]
    with pytest.raises(InputError, match="overlap throughout") as refusal:
        load(long("time,id,position", lambda s: (s.time, s.id, s.front + 19 * s.id))(4))
    assert "columns" not in str(refusal.value)


def test_a_latitude_is_no_position(load):
    with pytest.raises(InputError, match=r"'Lat' moves as degrees do.*latitude=NAME,longitude=NAME"):
        load(TABLES["satellite"][1](4), columns="id=Vehicle,position=Lat")


def test_metres_are_no_latitude(load):
    with pytest.raises(InputError, match="is no latitude and longitude"):
        load(ON_A_BEND, columns="latitude=x,longitude=y")


@pytest.mark.parametrize(
    "across", [lambda s: 0.3 * (-1) ** round(s.time * 10), lambda s: min(s.time, 3.5), lambda s: "a"]
)
def test_x_along_a_straight_road_is_still_a_position(load, across):
    text = long("time,id,x,y", lambda s: (s.time, s.id, s.front, across(s)))(4)
    assert load(text, columns="position=x").tracks[0].positions[0] == 80


def test_the_user_may_insist(load):
    assert len(load(ON_A_BEND, columns="position=x,across=,speed=").tracks) == 3


def test_a_standing_vehicle_is_not_taken_for_degrees(load):
    text = "time,id,position\n" + "".join(f"{step / 10},1,{20 + 1e-5 * (step % 2)}\n" for step in range(20))
    assert len(load(text).tracks) == 1


def test_the_published_plane_tracks_are_not_read_along_x(shared, load):
    with pytest.raises(InputError, match="'y' varies too"):
        load(shared("data/formats/taf_xy_tracks.csv").read_bytes(), columns="position=x")
