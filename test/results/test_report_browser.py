"""The report in a real browser."""

# ruff: noqa: F811 - the fixtures are imported

import pytest

from browser import browser, expect, page, pixels_of  # noqa: F401
from dpc_ros.results.report import write_report
from dpc_ros.sim import simulate
from sample_runs import SAMPLES, eventful, shared_drive


@pytest.fixture
def show(page, tmp_path):
    def show(run, fragment=""):
        write_report(run, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri() + fragment)
        expect(page.locator("body")).to_have_attribute("data-state", "drawn")

    return show


@pytest.mark.parametrize(
    ("sample", "charts", "shown"),
    [
        ("no frames", 0, "before there was anything to judge"),
        ("one frame", 3, "<dt>Light</dt><dd>none</dd>"),
        ("through town", 7, "<dt>To the line</dt><dd>149.5 m</dd>"),
        ("awkward texts", 4, "</i>&lt;/script&gt;&lt;script&gt;"),
    ],
)
def test_the_page_is_drawn_without_empty_charts(sample, charts, shown, page, show):
    show(SAMPLES[sample](), "#t=25")
    assert page.locator("figure canvas[width]").count() == charts
    assert shown in page.content()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_it_opens_at_the_first_incident_and_each_mark_leads_to_its_own(page, show):
    show(eventful())
    expect(page.locator("#clock")).to_have_text("1.2 s")
    page.locator("#marks .unsafe").tap()
    expect(page.locator("#clock")).to_have_text("3.9 s")
    page.get_by_text("The guard braked").tap()
    expect(page.locator("#gauges")).to_contain_text("guard")


def test_the_plan_and_the_prediction_follow_the_cursor(page, show):
    show(eventful(), "#t=2")
    expect(page.locator("figure .legend").first).to_contain_text("planprediction")
    assert page.evaluate("charts[0].lines.slice(-2).map((line) => [line.times[0], line.values[0]])") == [
        [3, 29],
        [3, 70],
    ]
    assert pixels_of(page, "#road", "predicted") > 10 and pixels_of(page, "#road", "stop_sign") > 500
    page.locator("#scrub").fill("4")
    assert page.evaluate("charts[0].lines.at(-1).values[0]") == 90


def test_zones_are_drawn_while_they_are_known(page, show):
    show(eventful(), "#t=0.2")
    assert pixels_of(page, "#road", "card") < 30  # the face of the speed limit's sign
    page.locator("#scrub").fill("0.6")
    assert pixels_of(page, "#road", "card") > 300


def test_an_emergency_stop_opens_on_the_emergency_and_not_on_the_start_up(page, tmp_path):
    simulate("emergency_brake").save(tmp_path)
    page.goto((tmp_path / "report.html").as_uri())
    expect(page.locator("body")).to_have_attribute("data-state", "drawn")
    assert 18 <= float(page.locator("#scrub").input_value()) <= 20  # the leader brakes at 18 s


def test_the_time_in_which_a_person_drove_is_marked(page, show):
    show(shared_drive(), "#t=12")
    expect(page.locator("#gauges")).to_contain_text("Sent\N{EN DASH}Modeready")
    expect(page.locator(".facts")).to_contain_text("10.0 s by a person")
    expect(page.locator("figure .legend").last).to_contain_text("a person drove")
