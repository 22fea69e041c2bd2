"""The node, in a real graph with a vehicle as a process of its own, worked from a real browser."""

# ruff: noqa: F811 - the fixtures are imported

import re
import sys
from pathlib import Path

from std_msgs.msg import Bool

from browser import browser, expect, page, pixels_of  # noqa: F401

SEND = """(action) => fetch(`${action}?token=${token}&clock=${live.state.clock}`, { method: "POST" })
  .then((response) => response.text())"""  # for the buttons that are not on offer here


def test_a_vehicle_is_engaged_watched_and_disengaged_from_the_page(graph, page, tmp_path):
    engaged = graph.watch(Bool, "vehicle/engaged")
    (tmp_path / "car.yaml").write_text("vehicle.bumper: {ahead: 3.5}")
    (tmp_path / "road.yaml").write_text("cav: {position: 0, speed: 0}\nvehicles: [{position: 30, speed: 3}]")
    graph.start(sys.executable, Path(__file__).parents[2] / "support/standard_vehicle.py")
    run = graph.dpc("run", "road.yaml", "--vehicle", "car.yaml", "--view", "--out", "out")
    page.goto(graph.until(lambda: re.findall(r"Live view: (\S+)", graph.output(run))[0]))
    expect(page.locator("#engaged")).to_have_text("Not engaged")
    expect(page.locator("#problems")).to_contain_text("waiting for the vehicle to be engaged")

    def press_until(action, state):
        graph.until(
            lambda: (engaged and engaged[-1].data == state) or page.tap(f"[data-action={action}]") or graph.spin(0.5)
        )

    press_until("engage", True)
    expect(page.locator("#tiles")).to_contain_text("set gap")
    graph.until(lambda: pixels_of(page, "#road", "predicted") > 30)
    for action, words in {
        "proceed": "not waiting at a stop sign",
        "clear-silent": "silent vehicles cleared: 0",
    }.items():
        graph.until(lambda action=action, words=words: words in page.evaluate(SEND, action))
    press_until("disengage", False)
    expect(page.locator("#engaged")).to_have_text("Not engaged")
