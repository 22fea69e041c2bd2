import html
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from dpc_ros.results.columns import trace_of, traffic_of
from dpc_ros.results.plot_data import plot_data, robust_range
from dpc_ros.results.report import write_report
from dpc_ros.results.thinning import frames_to_plot
from sample_runs import AWKWARD_TEXTS, awkward, eventful, frames_of, run_of, through_town


def page_of(run, folder):
    write_report(run, folder / "report.html")
    return (folder / "report.html").read_bytes().decode()


def test_the_page_gives_the_verdict_and_the_warning_and_loads_nothing(tmp_path):
    page = page_of(run_of(frames_of(gap=[1, -1])), tmp_path)
    assert '<p class="verdict unsafe">The CAV touched the vehicle ahead once.</p>' in page
    assert "research software with no safety certification" in page
    assert not re.search(r"https?:|src=|href=|url\(|@import", page)


def test_users_texts_stay_text(tmp_path):
    page = page_of(awkward(), tmp_path)
    assert page.count("<script") == page.count("</script") == 2
    assert "<img" not in page
    assert all(f"<li>{html.escape(text)}</li>" in page for text in AWKWARD_TEXTS)
    assert json.loads(re.search('application/json">(.*?)</script>', page)[1])["names"] == list(AWKWARD_TEXTS)


def test_a_vehicle_that_comes_back_is_not_drawn_while_it_is_away():
    run = through_town(200)
    data = plot_data(run, trace_of(run.frames), [])
    stays = [(data["names"][stay["vehicle"]], stay["first"], len(stay["position"])) for stay in data["stays"]]
    assert stays == [("0", 0, 140), ("bus", 0, 140), ("bus", 150, 50), ("1", 150, 50)]


def test_thinning_keeps_spikes_arrivals_departures_and_crossings():
    frames = through_town(12_000).frames
    frames[1234] = replace(frames[1234], command=-5.0)
    leader, bus = frames[4321].others
    frames[4321] = replace(frames[4321], others=(leader._replace(rho=1e6), bus))
    leader, bus = frames[7777].others
    frames[7777] = replace(frames[7777], others=(leader._replace(position=leader.position - 20), bus))
    trace = trace_of(frames)
    keep = frames_to_plot(trace, traffic_of(frames), [trace.gap - 2 * trace.speed], most_samples=4000)
    assert sum(1 + len(frames[step].others) for step in np.flatnonzero(keep)) < 5500  # of 34,400
    assert keep[[0, 1234, 4321, 7777, 11_999]].all()
    for first, period in [(0, 150), (139, 150), (140, 150), (199, 200), (200, 200)]:
        assert keep[first::period].all()


def test_a_spike_does_not_flatten_an_estimates_axis():
    assert robust_range(np.array([*np.linspace(1, 2, 100), 1e9, -4e4, np.nan])) == (1, 2)
    assert robust_range(np.array([np.nan])) is None


@pytest.mark.parametrize(
    ("columns", "look"),
    [
        ({"gap": [30, 30]}, "safe"),
        ({"mode": ["follow", "guard"]}, "caution"),
        ({"gap": [4, 4], "speed": [3, 3]}, "caution"),
    ],
)
def test_only_a_run_without_incidents_gets_the_green_tick(columns, look, tmp_path):
    page = page_of(run_of(frames_of(**columns)), tmp_path)
    assert f'<p class="verdict {look}">' in page
    assert ('<ul class="incidents"' in page) == (look != "safe")


def test_empty_cards_and_tiles_are_left_out(tmp_path):
    page = page_of(run_of(frames_of(speed=[10, 10])), tmp_path)
    assert not [title for title in ("Notes", "Least gap", "as last learnt") if title in page]
    page = page_of(eventful(), tmp_path)
    assert "<th>Trusted braking</th><td>3.5 of 5 m/s²</td>" in page
