"""A run as one HTML file that works offline. The words are set here; the scripts in `page` draw the pictures."""

import base64
import hashlib
import json
from html import escape
from importlib import resources
from pathlib import Path
from string import Template

from dpc_ros.files.atomic import replacing
from dpc_ros.files.schema import declarations
from dpc_ros.results.columns import trace_of
from dpc_ros.results.plot_data import plot_data
from dpc_ros.results.run import Run
from dpc_ros.results.summary import Summary, summarize_trace

SCRIPTS = ("data.js", "canvas.js", "chart.js", "figures.js", "road.js", "player.js")


def write_report(run: Run, file: Path) -> None:
    trace = trace_of(run.frames)
    summary = summarize_trace(trace, run)
    data = plot_data(run, trace)
    script = "\n".join(['"use strict";', *map(_page_file, SCRIPTS)])
    page = Template(_page_file("page.html")).substitute(
        title=escape(run.title),
        profile=escape(run.profile),
        source=escape(run.source),
        extent=f"{_duration(summary.duration)} · {_value(summary.distance, 0)} m",
        status="unsafe" if not summary.safe else "safe" if len(run.frames) > 1 else "empty",
        verdict=escape(summary.verdict),
        figures=_figures(summary),
        modes=_modes(summary),
        notes=_notes(run, plotted=len(data["time"])),
        settings=_settings(run),
        style=_page_file("page.css"),
        # With no "<" in it, no name can close the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    with replacing(file) as stream:
        stream.write(page)


def _page_file(name: str) -> str:
    return (resources.files("dpc_ros.results.page") / name).read_text(encoding="utf-8")


def _figures(summary: Summary) -> str:
    def tile(label: str, value: float | None, decimals: int, unit: str, detail: str, alarm: bool = False) -> str:
        return (
            f'<div class="tile{" alarm" if alarm else ""}"><dt>{label}</dt><dd class="value">'
            f"{_value(value, decimals)} <small>{'' if value is None else unit}</small></dd><dd>{detail}</dd></div>"
        )

    def aside(label: str, value: float | None, decimals: int, unit: str) -> str:
        return f"{label} {_value(value, decimals)} {unit}" if value is not None else "&nbsp;"

    collision = aside("time to collision", summary.least_time_to_collision, 1, "s")
    margin = aside("headway margin", summary.least_headway_margin, 2, "m")
    stops = f"{summary.stops} stop{'' if summary.stops == 1 else 's'} in the run"
    rms_acceleration = aside("RMS", summary.rms_acceleration, 2, "m/s²")
    guarded = f"{_duration(summary.mode_seconds.get('guard', 0))} in all"
    return "\n".join(
        [
            tile("Contacts", summary.contacts, 0, "", collision, alarm=summary.contacts > 0),
            tile("Entries on red", summary.red_entries, 0, "", stops, alarm=summary.red_entries > 0),
            tile("Least gap", summary.least_gap, 1, "m", margin),
            tile("Peak acceleration", summary.peak_acceleration, 2, "m/s²", rms_acceleration),
            tile("Peak jerk, moving", summary.peak_jerk, 2, "m/s³", aside("RMS", summary.rms_jerk, 2, "m/s³")),
            tile("Guard interventions", summary.guard_interventions, 0, "", guarded),
        ]
    )


def _modes(summary: Summary) -> str:
    longest_first = sorted(summary.mode_seconds.items(), key=lambda item: -item[1])
    return "\n".join(
        f'<tr><th>{escape(mode)}</th><td><meter value="{seconds:.3f}" max="{summary.duration:.3f}"></meter></td>'
        f"<td>{_duration(seconds)}</td></tr>"
        for mode, seconds in longest_first
    )


def _notes(run: Run, plotted: int) -> str:
    notes = list(run.notes)
    if plotted < len(run.frames):
        notes.append(
            f"The charts and the road show {plotted:,} of the {len(run.frames):,} steps, among them the highs and "
            "lows of every stretch. The verdict and the key figures come from all steps."
        )
    return "\n".join(f"<li>{escape(note)}</li>" for note in notes or ["The run left no notes."])


def _settings(run: Run) -> str:
    def shown(value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else escape(str(value))

    return "\n".join(
        f"<tr><th>{name}</th><td>{shown(value)} {escape(declaration.unit)}</td>"
        f"<td>{escape(declaration.description)}</td></tr>"
        for name, declaration, value in declarations(run.config)
    )


def _value(value: float | None, decimals: int) -> str:
    if value is None:
        return "\N{EN DASH}"
    return f"{round(value, decimals) + 0:,.{decimals}f}".replace("-", "\N{MINUS SIGN}")  # + 0 clears a negative zero


def _duration(seconds: float) -> str:
    if seconds < 600:
        return f"{seconds:.1f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
