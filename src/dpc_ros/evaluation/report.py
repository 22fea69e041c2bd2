"""An evaluation as one HTML file that works offline and needs no script."""

import math
from html import escape
from importlib import resources

from dpc_ros.evaluation import tables
from dpc_ros.evaluation.controllers import SUBJECT
from dpc_ros.evaluation.measures import MEASURES
from dpc_ros.evaluation.statistics import Figures

DRAWN = ("least_gap", "least_time_to_collision", "rms_jerk", "peak_acceleration", "delay", "energy")
MOST_LISTED = 200
STYLE = """
.scroll { overflow-x: auto; } .scroll th, .scroll td { padding-right: 14px; white-space: nowrap; }
thead th { font-weight: 600; } td small { color: var(--muted); } code { user-select: all; font-size: 12px; }
.loses { color: var(--red); font-weight: 600; }
.boxes { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)); }
.boxes svg { margin: 14px 24px 0 0; }
svg text { fill: var(--muted); font-size: 11px; } svg .title { fill: var(--ink); font-weight: 600; }
svg g { stroke: var(--unknown); fill: var(--unknown); } svg g.ours { stroke: var(--cav); fill: var(--cav); }
"""


def _cell(text: str, mark_losses: bool) -> str:
    value, bracket, interval = escape(text).partition(" [")
    loses = mark_losses and interval.startswith("+")  # the whole interval is above zero
    shown = (
        f"<code>{escape(text)}</code>"
        if text.startswith("dpc ")
        else value + (bracket and f" <small>[{interval}</small>")
    )
    return f'<td class="loses">{shown}</td>' if loses else f"<td>{shown}</td>"


def _table(table: tables.Table, mark_losses: bool = False) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in table[0])
    rows = "".join(
        f"<tr><th>{escape(row[0])}</th>{''.join(_cell(cell, mark_losses) for cell in row[1:])}</tr>"
        for row in table[1:]
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'


def _ticks(low: float, high: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (decade * factor) <= 5)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _box_plot(group: Figures, name: str) -> str:
    boxes = {controller: figures[name] for controller, figures in group["controllers"].items() if figures[name]}
    if not boxes:
        return ""
    low, high = min(0.0, *(box["min"] for box in boxes.values())), max(box["p95"] for box in boxes.values())
    high = max(1.15 * high, low + 0.1)

    def x(value: float) -> float:
        return round(float(110 + 230 * (min(value, high) - low) / (high - low)), 1)

    parts = [f'<text class="title" y="12">{escape(tables.label(name))}</text>']
    for row, (controller, box) in enumerate(boxes.items()):
        y = 30 + 20 * row
        parts.append(
            f'<text y="{y + 4}">{escape(controller[-18:])}</text>'
            f'<g class="{"ours" if controller == SUBJECT else ""}">'
            f"<title>least {box['min']:g}, median {box['median']:g}, most {box['max']:g}</title>"
            f'<path d="M{x(box["p5"])} {y}H{x(box["p95"])}"/>'
            f'<path d="M{x(box["median"])} {y - 7}v14" stroke-width="2"/>'
            f'<path d="M{x(box["p25"])} {y - 5}H{x(box["p75"])}v10H{x(box["p25"])}z" fill-opacity=".3"/>'
            + "".join(f'<circle cx="{x(box[end])}" cy="{y}" r="1.5"/>' for end in ("min", "max") if box[end] <= high)
            + "</g>"
        )
    bottom = 32 + 20 * len(boxes)
    for tick in _ticks(low, high):
        parts.append(f'<text x="{x(tick)}" y="{bottom}" text-anchor="middle">{tick:g}</text>')
    return f'<svg viewBox="0 0 360 {bottom + 6}" role="img" aria-label="{MEASURES[name].label}">{"".join(parts)}</svg>'


def _group(name: str, group: Figures, opened: bool) -> str:
    comparison = [row[1:] for row in tables.comparison_table({name: group})]
    compared = f'{_table(comparison, True)}<p class="hint">{tables.COMPARISON_LEGEND} Red marks a clear loss.</p>'
    return (
        f'<details class="card"{" open" if opened else ""}><summary><h2>{escape(name)}</h2></summary>'
        f"{compared if len(comparison) > 1 else ''}{_table(tables.figures_table(group))}"
        f'<div class="boxes">{"".join(_box_plot(group, measure) for measure in DRAWN)}</div></details>'
    )


def _runs(title: str, entries: list[Figures]) -> str:
    rows = [[tables.label(e["measure"]), f"{e['value']:.3g}", e["case"], e["command"]] for e in entries[:MOST_LISTED]]
    more = f'<p class="hint">summary.json lists all {len(entries)}.</p>' if len(entries) > MOST_LISTED else ""
    table = _table([["", "Value", "Case", "To see the run"], *rows])
    return f'<section class="card"><h2>{escape(title)}</h2>{table}{more}</section>' if entries else ""


def report_page(summary: Figures) -> str:
    style = (resources.files("dpc_ros.results.page") / "page.css").read_text(encoding="utf-8")
    groups = [_group(name, group, opened=index == 0) for index, (name, group) in enumerate(summary["groups"].items())]
    facts = [f"seed {summary['seed']}", *(f"{key}={value}" for key, value in summary["settings"].items())]
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="{summary["format"]}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Evaluation · dpc_ros</title><style>{style}{STYLE}</style></head><body>
<header><h1><span class="brand">dpc_ros</span> Evaluation</h1>
<ul class="facts">{"".join(f"<li>{escape(fact)}</li>" for fact in facts)}</ul></header>
<main><p class="verdict {"safe" if summary["safe"] else "unsafe"}">{escape(tables.verdict(summary))}</p>
<p class="hint">{tables.extent(summary)} {tables.LEGEND} A box spans the quartiles, its line the 5th to the 95th
percentile, and dots mark the extremes that fit the axis.</p>
{"".join(groups)}
{_runs(f"Runs of {summary['judged']} that were not clean", summary["incidents"])}
{_runs(f"Worst runs of {summary['judged']}", summary["worst"])}
</main><footer><b>This is research software with no safety certification.</b> These are simulated runs.</footer>
</body></html>
"""
