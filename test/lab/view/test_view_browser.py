"""The live page in a real browser."""

# ruff: noqa: F811 - the fixtures are imported

import contextlib
import functools
import http.server
import threading
import time

import pytest

from browser import browser, expect, page, pixels_of  # noqa: F401
from dpc_ros.core.types import Phase, Signal
from dpc_ros.lab.view.verdict import Verdict
from dpc_ros.onboard.vehicle.status import Status
from sample_runs import AWKWARD_TEXTS
from served import Served, served, thoughts  # noqa: F401

READY = Status("ready", top_speed=15.0)
HALTED = Status("halted", "the vehicle's speed is not heard", -2.65, 3.0, "the vehicle's speed is not heard")
COUNT_BEEPS = """window.beeps = 0;
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function () { beeps += this.context.state === "running"; start.call(this); };"""


@pytest.fixture(params=[(820, 1180), (360, 740)], ids=["tablet", "phone"])
def shown(request, page, served):
    """The open page, which must fit the screen's width."""
    page.set_viewport_size(dict(zip(("width", "height"), request.param, strict=True)))
    page.add_init_script(COUNT_BEEPS)
    page.goto(served.address)
    expect(page.locator("#headline")).to_have_text("Engaged")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_it_shows_the_present_from_its_own_server_alone_and_says_when_that_ends(page, served):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(served.address)
    expect(page.locator("#tiles .value")).to_have_text(["10.0 m/s", "26.0 m", "follow", "red"])
    expect(page.locator("#tiles")).to_contain_text("ends in 12 s")
    expect(page.locator("#health")).to_have_text("Nothing is wrong")
    assert pixels_of(page, "#road", "predicted") > 30
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("#charts").bounding_box()["y"] < 1180
    served.reports = {"/gate": "no plan came in time"}
    expect(page.locator("#problems")).to_contain_text("no plan came in time")
    served.close()
    expect(page.locator("#link")).to_have_text("not connected")
    expect(page.locator("#headline")).to_have_text("No connection")
    expect(page.locator("[data-action=engage]")).to_be_disabled()
    expect(page.locator("[data-action=disengage]")).to_be_enabled()
    assert all(url.startswith(f"http://127.0.0.1:{served.port}/") for url in asked)


def test_engaging_takes_two_presses_and_disengaging_one(page, served):
    served.status = READY
    page.goto(served.address)
    page.locator("[data-action=disengage]").tap()
    expect(page.locator("#answer")).to_have_text("Disengage: done")
    served.answer = (False, "the driver is braking")
    page.locator("[data-action=engage]").tap()
    assert served.pressed == ["disengage"]
    while "engage" not in served.pressed:  # on a loaded machine the first press may lapse
        page.wait_for_timeout(400)
        page.locator("[data-action=engage]").tap()
    expect(page.locator("#answer")).to_have_text("Engage: the driver is braking")


def test_a_halt_says_why_and_what_is_really_sent_and_sounds_the_alarm(shown, served):
    shown.locator("#sound").tap()
    expect(shown.locator("#sound")).to_be_hidden()
    disengage = shown.locator("[data-action=disengage]").bounding_box()
    assert shown.evaluate("beeps") == 0
    served.mode, served.status = "cruise", HALTED
    expect(shown.locator("#headline")).to_have_text("Halted")
    expect(shown.locator("#detail")).to_contain_text(HALTED.reason)
    expect(shown.locator("#tiles")).to_contain_text("haltedsent \N{MINUS SIGN}2.65 m/s²")
    expect(shown.locator("#tiles")).not_to_contain_text("cruise")
    expect(shown.locator("#banner.urgent")).to_have_text(f"Take over{HALTED.take_over}")
    expect(shown.locator("#health")).to_be_hidden()
    while shown.evaluate("beeps") < 2 and served.ticks < 2000:
        shown.wait_for_timeout(100)
    assert shown.evaluate("beeps") >= 2
    assert shown.locator("[data-action=disengage]").bounding_box() == disengage
    served.status = READY
    expect(shown.locator("#detail")).to_contain_text("All is ready")
    expect(shown.locator("#banner")).to_be_hidden()


def test_the_end_and_its_verdict_outlast_the_server(shown, served):
    served.board.end_run(time.monotonic() + 600)  # so that the bench's steady reports do not pass for a new run
    served.board.verdict = Verdict("The CAV came to a stop with no contact.", "safe")
    expect(shown.locator("#state.safe")).to_have_text("FinishedThe CAV came to a stop with no contact.")
    served.close()
    while not shown.evaluate("performance.now() - live.heard > 2 * PATIENCE"):
        shown.wait_for_timeout(200)
    expect(shown.locator("#headline")).to_have_text("Finished")
    assert shown.locator(".unsafe:visible, .urgent:visible, #drive:visible").count() == 0


def test_every_light_is_shown_with_its_distance(shown, served):
    others = (Signal(100.0, Phase.STOP_SIGN, 480.0), Signal(100.0, Phase.GREEN, 30.0))
    served.snapshot = served.snapshot._replace(signal=Signal(100.0, Phase.RED, 280.0), other_signals=others)
    lights = ["Light in 30 mgreen", "Light in 280 mred", "Sign in 480 mstop sign"]
    expect(shown.locator("#tiles .lamp")).to_have_text(lights)
    assert pixels_of(shown, "#road", "green") > 100


def test_an_answer_clears_when_the_state_changes_from_elsewhere(shown, served):
    shown.locator("[data-action=disengage]").tap()
    expect(shown.locator("#answer")).to_have_text("Disengage: done")
    served.status = HALTED
    expect(shown.locator("#headline")).to_have_text("Halted")
    assert shown.locator("#answer").text_content() == ""


def test_a_held_key_only_arms(shown, served):
    served.status, engage = READY, shown.locator("[data-action=engage]")
    expect(engage).to_be_enabled()
    engage.focus()
    shown.keyboard.down("Enter")
    expect(engage).to_have_text("Press again")
    for _ in range(10):
        shown.keyboard.down("Enter")  # while it is down, this is the key's repeat
        shown.wait_for_timeout(100)
    shown.keyboard.up("Enter")
    assert (served.pressed, shown.locator("#answer").text_content()) == ([], "")


def test_proceed_is_asked_for_calmly_and_offered_only_then(shown, served):
    shown.locator("#sound").tap()
    served.snapshot = thoughts(Phase.STOP_SIGN, (None,) * 3)[0].snapshot
    expect(shown.locator("#tiles")).to_contain_text("Sign in 50 m")
    for action in ("proceed", "clear-silent"):
        expect(shown.locator(f"[data-action={action}]")).to_be_disabled()
    assert pixels_of(shown, "#road", "stop_sign") > 500
    served.status = served.status._replace(prompt="proceed")
    expect(shown.locator("#banner:not(.urgent)")).to_contain_text("press Proceed")
    expect(shown.locator("#health")).to_be_hidden()
    shown.locator("[data-action=proceed]").tap()
    expect(shown.locator("#answer")).to_have_text("Proceed: done")
    assert (served.pressed, shown.evaluate("beeps")) == (["proceed"], 0)
    served.snapshot = served.snapshot._replace(tracks=(served.snapshot.tracks[0]._replace(silent=True),))
    expect(shown.locator("[data-action=clear-silent]")).to_be_enabled()


def test_the_set_speed_and_the_headway_go_in_round_steps_up_to_the_top_speed(shown, served):
    expect(shown.locator("#set-speed")).to_have_text("54 km/h")
    expect(shown.get_by_label("Faster")).to_be_disabled()
    for label, change in {"Slower": {"limits.speed_max": "13.889"}, "Further": {"spacing.time_headway": "2.2"}}.items():
        shown.get_by_label(label).tap()
        expect(shown.locator("#answer")).to_have_text(f"{label}: done")
        assert served.changes == change
    served.status = served.status._replace(top_speed=15.1)
    shown.get_by_label("Faster").tap()
    expect(shown.locator("#answer")).to_have_text("Faster: done")
    assert served.changes == {"limits.speed_max": "15.1"}


def test_all_names_are_text(page):
    script, image = AWKWARD_TEXTS[:2]
    with contextlib.closing(Served(namespace=f"/{image}")) as served:
        served.mode, served.answer, served.reports = image, (False, image), {f"/{image}/{image}": script}
        page.goto(served.address)
        page.locator("[data-action=disengage]").tap()
        for selector, text in {
            "#namespace": image,
            "#tiles": image,
            "#answer": image,
            "#problems": image + script,
        }.items():
            expect(page.locator(selector)).to_contain_text(text)
        assert page.locator("img, #injected").count() == 0 and page.locator("script").count() == 1


def test_without_the_token_it_says_what_to_open(page, served):
    assert page.goto(served.address.partition("?")[0]).status == 403
    expect(page.locator("body")).to_contain_text("Open the whole address")


def test_another_site_can_neither_read_nor_press_even_with_the_token(page, served, tmp_path):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, args=(0.02,), daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        other.shutdown()
    ours = f"http://127.0.0.1:{served.port}"
    assert (
        page.evaluate("(url) => fetch(url).then(() => 'read', () => 'refused')", f"{ours}/state?{served.query}")
        == "refused"
    )
    send = "(url) => fetch(url, { method: 'POST', mode: 'no-cors' }).then((response) => response.type)"
    assert page.evaluate(send, f"{ours}/disengage?{served.query}&clock={time.monotonic()}") == "opaque"
    assert not served.pressed


def test_a_browser_that_froze_comes_back_to_the_present(page, served):
    page.goto(served.address)
    expect(page.locator("#link")).to_have_text("live")
    debugger = page.context.new_cdp_session(page)
    debugger.send("Debugger.enable")
    debugger.send("Debugger.pause")
    served.mode, until = "hold", served.ticks + 10
    while served.ticks < until:
        time.sleep(0.02)
    debugger.send("Debugger.disable")
    expect(page.locator("#tiles")).to_contain_text("hold")
