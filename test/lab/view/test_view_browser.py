"""The live page in a real browser."""

# ruff: noqa: F811 - the fixtures are imported

import contextlib
import functools
import http.server
import threading
import time

from browser import browser, expect, page, pixels_of  # noqa: F401
from dpc_ros.core.types import Phase
from sample_runs import AWKWARD_TEXTS
from served import Served, served, thoughts  # noqa: F401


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
    expect(page.locator("#engaged")).to_have_text("State unknown")
    expect(page.locator("[data-action=engage]")).to_be_disabled()
    expect(page.locator("[data-action=disengage]")).to_be_enabled()
    assert all(url.startswith(f"http://127.0.0.1:{served.port}/") for url in asked)


def test_engaging_takes_two_presses_and_disengaging_one(page, served):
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


def test_proceed_and_clear_silent_are_offered_when_they_apply(page, served):
    page.goto(served.address)
    expect(page.locator("#engaged")).to_have_text("Engaged")
    for action in ("proceed", "clear-silent"):
        expect(page.locator(f"[data-action={action}]")).to_be_disabled()
    snapshot = thoughts(Phase.STOP_SIGN, (None,) * 3)[0].snapshot
    served.snapshot = snapshot._replace(tracks=(snapshot.tracks[0]._replace(silent=True),))
    expect(page.locator("[data-action=clear-silent]")).to_be_enabled()
    assert pixels_of(page, "#road", "stop_sign") > 500
    page.locator("[data-action=proceed]").tap()
    expect(page.locator("#answer")).to_have_text("Proceed: done")
    assert served.pressed == ["proceed"]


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
