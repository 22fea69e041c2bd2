import json
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

from dpc_ros.lab.evaluation.cases import Suite
from dpc_ros.lab.evaluation.controllers import BUILT_IN, SUMO_DRIVERS
from dpc_ros.lab.evaluation.measures import COUNTS, MEASURES
from dpc_ros.lab.evaluation.report.page import ABOUT, report_page
from dpc_ros.lab.evaluation.report.statistics import summarize_suite
from dpc_ros.lab.evaluation.report.worst_runs import write_worst_runs


def summary_of(families=("cut_in", "red_timed"), other="idm", cases=1, **own):
    """default has `own`, and 10 of every other measure, as its rival has."""
    plain = dict.fromkeys(COUNTS, 0) | dict.fromkeys(MEASURES, 10.0)
    results = [
        {"family": family, "case": case, "controller": name, **plain, **(own if name == "default" else {})}
        for family in families
        for case in range(cases)
        for name in ("default", other)
    ]
    return {"format": "dpc_ros evaluation", "seed": 0, "settings": {}, **summarize_suite(results, lambda _: "dpc")}


def test_a_gain_is_left_of_zero_and_a_loss_right_of_it():
    page = report_page(summary_of(energy=8.0, rms_jerk=13.0))
    zeros = [float(x) for x in re.findall(r'class="zero" d="M([\d.]+)', page)]
    marks = re.findall(r"<title>cut_in: (\S+)% against idm</title>.*?translate\(([\d.]+)", page)
    assert [percent for percent, _ in marks] == ["-20.0", "+30.0", "+0.0"]
    energy, jerk, time = (float(x) - zero for (_, x), zero in zip(marks, zeros, strict=True))
    assert energy < time == 0 < jerk
    assert page.index('class="overview"') < page.index("<table") and '<details class="card" open' not in page


def test_every_controller_has_its_line():
    assert ABOUT.keys() == {*BUILT_IN, *SUMO_DRIVERS}
    assert ABOUT["idm"] in report_page(summary_of())


@pytest.mark.parametrize(("count", "look"), [("avoidable_red_entries", "unsafe"), ("struck", "caution")])
def test_incidents_stand_out(count, look):
    page = report_page(summary_of(**{count: 1}))
    assert f'class="verdict {look}"' in page and f'class="card {look}"' in page
    assert page.count(f'<span class="badge {look}">1 incident</span>') == 2
    assert (page.index("not clean") < page.index('class="overview"')) == (look == "unsafe")


def test_names_stay_text():
    assert "<img" not in report_page(summary_of(families=["recording_<img>"], other="<img>:A", struck=1))


def test_the_ranking_of_the_worst_runs_is_whole_whichever_have_a_report():
    summary = summary_of(families=["cut_in"], cases=5)
    summary["worst"][3]["report"] = "worst/cut_in-3.html"
    ranking = report_page(summary).partition("Worst runs")[2].partition("</table>")[0]
    assert re.findall(r">(cut_in:\d)<", ranking) == [entry["case"] for entry in summary["worst"]]


def test_a_released_summary_is_still_drawn():
    file = Path(__file__).parents[2] / "fixtures/release_0.1/evaluation/summary.json"
    assert "Worst runs of default" in report_page(json.loads(file.read_text()))


def test_the_worst_runs_are_written_and_linked_and_other_files_kept(tmp_path):
    (tmp_path / "worst").mkdir()
    (tmp_path / "worst/cut_in-1.html").write_text("mine")
    (tmp_path / "worst/cut_out-9.html").write_text('<meta name="generator" content="dpc_ros">')
    summary = summary_of(families=["cut_in"], cases=3)
    write_worst_runs(summary, Suite(), tmp_path)
    assert sorted(file.name for file in (tmp_path / "worst").iterdir()) == ["cut_in-0.html", "cut_in-1.html"]
    assert (tmp_path / "worst/cut_in-1.html").read_text() == "mine"
    (link,) = set(re.findall(r'href="([^"]+)"', report_page(summary)))
    page = (tmp_path / unquote(link)).read_text()
    data = json.loads(re.search('application/json">(.*?)</script>', page)[1])
    assert "cut_in:0" in page and any(data["forecasts"]["plan"]) and any(data["forecasts"]["prediction"])
