"""The machine's own Chromium, driven by Playwright."""

import shutil

import pytest

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
PATIENCE = 60_000  # ms; only a failing test waits this long


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("chromium is not on PATH")
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def page(browser):
    """A tablet's screen. Any script error, or breach of the page's security policy, fails the test."""
    context, errors = browser.new_context(viewport={"width": 820, "height": 1180}, has_touch=True), []
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    page.on("pageerror", errors.append)
    page.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
    yield page
    context.close()
    assert not errors


def expect(locator):
    from playwright.sync_api import expect  # here, so that the tests are collected and skipped without it

    return expect(locator)


def pixels_of(page, selector, name):
    """How many of a canvas's pixels have the colour that the style calls `name`."""
    return page.locator(selector).first.evaluate(
        """(canvas, name) => {
          const pen = canvas.getContext("2d");
          const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
          pen.fillStyle = colour(name);
          const wanted = pen.fillStyle.match(/\\w\\w/g).map((pair) => parseInt(pair, 16));
          return data.filter((_, at) => at % 4 === 0 && wanted.every((part, k) => data[at + k] === part)).length;
        }""",
        name,
    )
