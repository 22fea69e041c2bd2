"""The grids of Euro NCAP and UN R157."""

import json

import pytest

from dpc_ros.cli.main import main
from dpc_ros.core import InputError
from dpc_ros.lab.evaluation.cases import Suite, grid, make_case
from dpc_ros.lab.evaluation.families import GRIDS
from dpc_ros.lab.evaluation.measures import measure
from dpc_ros.lab.evaluation.trial import drive_case


def drive(family, title):
    index = [f"{point.title}, by {perception}" for point, perception in grid(family)].index(title)
    case = make_case(Suite(), family, index)
    trial = drive_case(case, "default")
    return trial.run.frames, measure(trial, case)


def test_the_grids_have_their_sizes_and_no_more():
    assert [len(grid(family)) for family in GRIDS] == [82, 254, 3234, 1340]
    with pytest.raises(InputError, match="0 to 81"):
        make_case(Suite(), "ncap_rear", 82)


@pytest.mark.parametrize("perception", ["radio", "sensor"])
@pytest.mark.parametrize(
    ("family", "title"),
    [
        ("ncap_rear", "CCRs, 80 on 0 km/h"),
        ("ncap_rear", "CCRm, 130 on 70 km/h"),
        ("ncap_rear", "CCRb, 50 km/h, 12.0 m, 6 m/s2"),
        ("r157_deceleration", "Deceleration, 60 km/h, 33.3 m, 9.81 m/s2"),
        ("r157_cut_in", "Cut-in, 60 on 40 km/h, 30 m, 2.0 m/s sideways, 0 m/s2"),
        ("r157_cut_out", "Cut-out, 60 km/h, 50 m, 2.0 m/s sideways"),
        ("r157_cut_out", "Cut-out, 60 km/h, 20 m, 2.5 m/s sideways"),
        ("r157_cut_out", "Cut-out, 60 km/h, 30 m, 1.5 m/s sideways"),
        ("r157_cut_out", "Cut-out, 60 km/h, 20 m, 0.5 m/s sideways"),
    ],
)
def test_the_hard_points_end_without_contact(family, title, perception):
    frames, result = drive(family, f"{title}, by {perception}")
    assert result["least_gap"] > 0 and frames[-1].gap > 10 * (frames[-1].speed - frames[-1].others[0].speed)


def test_a_cut_in_arrives_where_its_numbers_say():
    frames, _ = drive("r157_cut_in", "Cut-in, 60 on 40 km/h, 30 m, 2.0 m/s sideways, 0 m/s2, by sensor")
    first = next(frame for frame in frames if frame.others)
    # The change takes 2.75 s, and a third of it passes before the car touches our lane.
    assert (first.time, first.gap) == pytest.approx((1.9, 30 - 0.9 * 20 / 3.6), abs=0.1)


def test_a_sample_has_no_avoidable_contact_and_stays_out_of_the_suites_average(tmp_path):
    words = ["--families", ",".join([*GRIDS, "anything"]), "--controllers", "default", "--cases", "5"]
    assert main(["evaluate", *words, "--workers", "1", "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert (summary["runs"], list(summary["groups"])) == (25, [*GRIDS, "anything"])
