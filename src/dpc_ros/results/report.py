"""A run as one HTML file that works offline. The words are set here; the scripts in `page` draw the pictures."""

import json
from html import escape
from pathlib import Path
from string import Template

from dpc_ros.common.atomic import replacing
from dpc_ros.common.schema import declarations
from dpc_ros.results.incidents import TOLERANCE, Incident, gravest
from dpc_ros.results.page import page_file, script_of
from dpc_ros.results.plot_data import plot_data
from dpc_ros.results.run import Run, settings_spans
from dpc_ros.results.smoothing import judged_trace
from dpc_ros.results.summary import Summary, summarize_trace
from dpc_ros.results.thinning import forecast_stride

SCRIPTS = ("canvas.js", "data.js", "chart.js", "figures.js", "road.js", "player.js")
MOST_LISTED = 6  # incidents under the verdict


def write_report(run: Run, file: Path) -> None:
    trace = judged_trace(run)
    summary = summarize_trace(trace, run)
    data = plot_data(run, trace, summary.incidents)
    script, script_hash = script_of(map(page_file, SCRIPTS))
    page = Template(page_file("page.html")).substitute(
        title=escape(run.title),
        profile=escape(run.profile),
        source=escape(run.source),
        extent=_extent(summary),
        status=_status(run, summary),
        incidents=_incidents(run, summary),
        verdict=escape(summary.verdict),
        figures=_figures(summary),
        notes=_card("Notes", "ul", "notes", _notes(run, plotted=len(data["time"]))),
        learnt=_card("Our vehicle, as last learnt", "table", "learnt", _learnt(run)),
        modes=_card("Time in each mode", "table", "modes", _modes(summary)),
        settings=_settings(run),
        style=page_file("page.css"),
        # With no "<" in it, no name can close the element that holds the data.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
        script=script,
        script_hash=script_hash,
    )
    with replacing(file) as stream:
        stream.write(page)


def _extent(summary: Summary) -> str:
    by_person = f" · and {_duration(summary.person_seconds)} by a person" if summary.person_seconds else ""
    return f"{_duration(summary.duration)} · {_value(summary.distance, 0)} m{by_person}"


def _status(run: Run, summary: Summary) -> str:
    if not summary.safe:
        return "unsafe"
    return "empty" if len(run.frames) < 2 or not summary.mode_seconds else "caution" if summary.incidents else "safe"


def _incidents(run: Run, summary: Summary) -> str:

    def button(incident: Incident) -> str:
        time, look = run.frames[incident.step].time, "unsafe" if incident.kind.is_unsafe else "caution"
        return f'<button class="{look}" data-time="{time:.3f}"><b>{time:.1f} s</b> {incident.label}</button>'

    items = [f"<li>{button(incident)}</li>" for incident in gravest(summary.incidents, MOST_LISTED)]
    if more := len(summary.incidents) - len(items):
        items.append(f'<li class="hint">and {more:,} more</li>')
    return f'<ul class="incidents" aria-label="Incidents">{"".join(items)}</ul>' if items else ""


def _card(title: str, tag: str, name: str, content: str) -> str:
    return content and f'<section class="card"><h2>{title}</h2><{tag} class="{name}">{content}</{tag}></section>'


def _figures(summary: Summary) -> str:
    def tile(label: str, value: float | None, decimals: int, unit: str, detail: str, look: str = "") -> str:
        if value is None:
            return ""
        return (
            f'<div class="tile {look}"><dt>{label}</dt><dd class="value">'
            f"{_value(value, decimals)} <small>{unit}</small></dd><dd>{detail}</dd></div>"
        )

    def aside(label: str, value: float | None, decimals: int, unit: str) -> str:
        return f"{label} {_value(value, decimals)} {unit}" if value is not None else "&nbsp;"

    collision = aside("time to collision", summary.least_time_to_collision, 1, "s")
    margin = aside("guard margin", summary.least_guard_margin, 1, "m")
    contacts = "alarm" if summary.contacts else ""
    close = "caution" if (summary.least_guard_margin or 0.0) < -TOLERANCE or summary.near_misses else ""
    stops = f"{summary.stops} stop{'' if summary.stops == 1 else 's'} in the run"
    rms_acceleration = aside("RMS", summary.rms_acceleration, 2, "m/s²")
    guarded = f"{_duration(summary.mode_seconds.get('guard', 0))} in all"
    return "\n".join(
        [
            tile("Contacts", summary.contacts, 0, "", collision, contacts),
            tile("Entries on red", summary.red_entries, 0, "", stops, "alarm" if summary.red_entries else ""),
            tile("Least gap", summary.least_gap, 1, "m", margin, close),
            tile("Peak acceleration", summary.peak_acceleration, 2, "m/s²", rms_acceleration),
            tile("Peak jerk, moving", summary.peak_jerk, 2, "m/s³", aside("RMS", summary.rms_jerk, 2, "m/s³")),
            tile(
                "Guard interventions",
                summary.guard_interventions,
                0,
                "",
                guarded,
                "caution" if summary.guard_interventions else "",
            ),
        ]
    )


def _modes(summary: Summary) -> str:
    longest_first = sorted(summary.mode_seconds.items(), key=lambda item: -item[1])
    return "\n".join(
        f'<tr><th>{escape(mode)}</th><td><meter value="{seconds:.3f}" max="{summary.duration:.3f}"></meter></td>'
        f"<td>{_duration(seconds)}</td></tr>"
        for mode, seconds in longest_first
    )


def _learnt(run: Run) -> str:
    response = next((frame.response for frame in reversed(run.frames) if frame.response), None)
    if response is None:
        return ""
    set_braking = -settings_spans(run)[-1][1].limits.acceleration_min
    rows = {
        "Offset from grade and drag": f"{_value(response.offset, 2)} m/s²",
        "Drive gain": _value(response.drive_gain, 2),
        "Brake gain": _value(response.brake_gain, 2),
        "Trusted braking": f"{_value(response.braking, 1)} of {set_braking:g} m/s²",
    }
    return "\n".join(f"<tr><th>{name}</th><td>{value}</td></tr>" for name, value in rows.items())


def _notes(run: Run, plotted: int) -> str:
    notes = list(run.notes)
    if plotted < len(run.frames):
        notes.append(
            f"The charts and the road show {plotted:,} of the {len(run.frames):,} steps, among them the highs and "
            "lows of every stretch. The verdict and the key figures come from all steps."
        )
    if (stride := forecast_stride(run.frames)) > 1 and any(frame.forecast for frame in run.frames):
        notes.append(f"The plan and the prediction are kept for one step in {stride}, and in full around incidents.")
    return "\n".join(f"<li>{escape(note)}</li>" for note in notes)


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
