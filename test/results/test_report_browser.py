"""The report in a real browser."""

import os
import re
import shutil
import subprocess

import pytest

from dpc_ros.results.report import write_report
from sample_runs import SAMPLES

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-logging=stderr",
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on PATH")


@pytest.mark.parametrize(
    ("sample", "charts", "shown"),
    [
        ("no frames", 0, "before there was anything to judge"),
        ("one frame", 3, "<dt>Light</dt><dd>none</dd>"),
        ("through town", 7, "<dt>To the line</dt><dd>149.5 m</dd>"),
        ("awkward texts", 4, "</i>&lt;/script&gt;&lt;script&gt;"),
    ],
)
def test_the_page_is_drawn_without_a_script_error(sample, charts, shown, tmp_path):
    file = tmp_path / "report.html"
    write_report(SAMPLES[sample](), file)
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", f"{file.as_uri()}#t=25"]
    browser = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    assert [line for line in browser.stderr.splitlines() if ":CONSOLE" in line] == []
    assert '<body data-state="drawn">' in browser.stdout
    assert len(re.findall(r'<canvas role="img" aria-label="[^"]+" width="[1-9]', browser.stdout)) == charts
    assert shown in browser.stdout
