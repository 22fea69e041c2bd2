"""Files as loggers and drones really write them."""

import datetime
import itertools
import random

import numpy as np
import pytest

from dpc_ros.common.errors import InputError
from layout_files import PLANE

HIGHD = "frame,id,x,y,width,height,xVelocity,yVelocity,xAcceleration,precedingId,laneId\n"


def along(time):
    return 12 * time + 60 * np.sin(time / 12)


def fixes(times):
    for time in times:
        clock = datetime.datetime(2024, 3, 4, 8) + datetime.timedelta(seconds=int(time))
        yield f"{clock.isoformat()}Z", *PLANE.place((0.6 * along(time), 0.8 * along(time)))


def gpx(*tracks):
    point = '<trkpt lat="{1:.7f}" lon="{2:.7f}"><time>{0}</time></trkpt>\n'.format
    segments = ("".join(itertools.starmap(point, fixes(times))) for times in tracks)
    return "<gpx>" + "".join(f"<trk><name>a</name><trkseg>{each}</trkseg></trk>" for each in segments) + "</gpx>"


def csv(times):
    return "time,lat,lon\n" + "".join("{},{:.7f},{:.7f}\n".format(*fix) for fix in fixes(times))


@pytest.mark.parametrize("write", [gpx, csv])
@pytest.mark.parametrize("intervals", [range(1, 17), (1, 1, 1, 1, 16)])
def test_a_logger_that_writes_every_1_to_16_seconds_gives_one_vehicle(load, write, intervals):
    times = np.cumsum([0, *random.Random(0).choices(intervals, k=40)])
    (track,) = load(write(times), point="front").tracks
    assert len(track.positions) == times[-1] * 10 + 1
    np.testing.assert_allclose(track.positions[times * 10], along(times), atol=0.1)
    np.testing.assert_allclose(track.positions, along(np.arange(len(track.positions)) / 10), atol=10)
    np.testing.assert_allclose(track.speeds, np.gradient(track.positions, 0.1), atol=0.5)


@pytest.mark.parametrize("is_drawn", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_sparse_drive_through_a_town_with_stops_and_noise_is_one_vehicle(load, tmp_path, seed, is_drawn):
    draw, seconds = random.Random(seed), np.arange(600)
    speeds = np.clip(8 + 10 * np.sin(seconds / 17), 0, None)
    driven = np.cumsum(speeds)
    yaws = sum((-1) ** n * np.pi / 2 * np.clip((driven - 200 - 350 * n) / 20, 0, 1) for n in range(20))
    points = np.cumsum(speeds * np.exp(1j * yaws))
    times = np.cumsum([0, *(draw.randint(1, 16) for _ in range(55))])
    noisy = (PLANE.place((p.real + draw.gauss(0, 0.7), p.imag + draw.gauss(0, 0.7))) for p in points[times])
    rows = (f"08:{time // 60:02}:{time % 60:02},{lat},{lon}\n" for time, (lat, lon) in zip(times, noisy, strict=True))
    line = ("{},{}\n".format(*PLANE.place((point.real, point.imag))) for point in points)
    (tmp_path / "line.csv").write_text("lat,lon\n" + "".join(line))
    (track,) = load("time,lat,lon\n" + "".join(rows), centre_line=str(tmp_path / "line.csv") * is_drawn).tracks
    assert len(track.positions) == times[-1] * 10 + 1 and track.speeds.max() < 25
    assert np.ptp(track.positions) == pytest.approx(driven[times[-1]] - driven[0], rel=0.01 if is_drawn else 0.15)


def test_a_longer_silence_still_ends_a_loggers_track(load):
    assert len(load(gpx([0, 1, 2, 3, 40, 41, 42])).tracks) == 2


def test_two_fixes_in_one_second_are_one_vehicle_but_two_tracks_of_one_name_are_not(load):
    recording = load(gpx([0, 1, 2, 2.6, 3, 4]), point="front")
    assert recording.tracks[0].positions[::10] == pytest.approx(along(np.arange(5)), abs=0.05)
    assert len(recording.tracks) == 1 and any("again at the same time: 1" in note for note in recording.notes)
    with pytest.raises(InputError, match="at the same time"):
        load(gpx([0, 1, 2, 3], [0.5, 1.5, 2.5, 3.5]))


def highd():
    """On each carriageway a lorry leads a car, and another car is in the lane to their left. y points down."""
    rows = []
    for first, sign, y, lane in ((1, 1, 26.0, 6), (4, -1, 9.0, 2)):
        bodies = (100, 16.0, 2.5, 0), (60, 4.0, 1.8, 0), (70, 5.0, 2.0, 1)
        for (key, (front, length, width, left)), frame in itertools.product(enumerate(bodies, first), range(1, 102)):
            x = 210 + sign * (front - 200 + 0.8 * (frame - 1) - length / 2) - length / 2
            box = x, y - sign * 3.8 * left - width / 2, length, width
            rows.append(",".join(map(str, (frame, key, *box, sign * 20.0, 0, 0, 0, lane - sign * left))))
    return HIGHD + "\n".join(rows)


@pytest.mark.parametrize(
    ("options", "names"), [({"lane": "6"}, "132"), ({"lane": "2"}, "465"), ({"replace": "5"}, "465")]
)
def test_highd_gives_a_boxs_corner_and_calls_its_length_width(load, options, names):
    recording = load(highd(), **options)
    lorry, beside, car = recording.tracks
    assert recording.notes[0] == "recognised the layout: highD" and lorry.name + beside.name + car.name == names
    assert (lorry.length, lorry.width, len(lorry.positions)) == (16, 2.5, 41)
    np.testing.assert_allclose(lorry.positions - lorry.length - car.positions, 24, atol=0.01)
    np.testing.assert_allclose(lorry.speeds, 20)
    np.testing.assert_allclose([car.laterals, beside.laterals - 3.8], 0, atol=0.01)
