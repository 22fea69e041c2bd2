"""An evaluation as one HTML file that works offline and needs no script."""

from html import escape
from urllib.parse import quote

from dpc_ros.lab.evaluation.controllers import SUBJECT
from dpc_ros.lab.evaluation.report import pictures, tables
from dpc_ros.lab.evaluation.report.statistics import ALL, Figures
from dpc_ros.results.page import page_file

DRAWN = ("least_gap", "least_time_to_collision", "rms_jerk", "peak_acceleration", "delay", "energy")
MOST_LISTED = 200
ABOUT = {
    SUBJECT: "This project's controller: it learns and predicts the drivers ahead, plans, and guards each command.",
    "paper": "The method as published. It follows the vehicle ahead, and does not see the light.",
    "constant_speed": "As default, but it expects the vehicle ahead to keep its speed.",
    "no_learning": "As default, but it takes every driver for the usual one: it shows what learning adds.",
    "leader_only": "As default, but it plans from the leader alone: it shows what hearing those beyond it adds.",
    "idm": "The Intelligent Driver Model, a common stand-in for a human driver.",
    "acc": "The adaptive cruise control of Milanés and Shladover, made to stop for the light.",
    "sumo_krauss": "SUMO's usual model of a human driver.",
    "sumo_acc": "SUMO's adaptive cruise control.",
    "sumo_glosa": "SUMO's driver with speed advice from the light's timing.",
}
AVOIDABLE = ("avoidable_collisions", "avoidable_red_entries")
STYLE = """
.scroll { overflow-x: auto; } .scroll th, .scroll td { padding-right: 14px; white-space: nowrap; }
thead th { font-weight: 600; } td small { color: var(--muted); } code { user-select: all; font-size: 12px; }
.loses { color: var(--red); font-weight: 600; }
.boxes, .curves { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(340px, 100%), 1fr)); }
.boxes svg, .curves svg { margin: 14px 24px 0 0; }
svg text { fill: var(--muted); font-size: 11px; } svg .title { fill: var(--ink); font-weight: 600; }
.boxes g { stroke: var(--unknown); fill: var(--unknown); } .boxes g.ours { stroke: var(--cav); fill: var(--cav); }
.overview { display: block; min-width: 700px; margin-top: 10px; } svg .name { fill: var(--ink); }
.rule { stroke: var(--rule); } .zero { stroke: var(--muted); }
.gain { fill: var(--green); opacity: .08; } .loss { fill: var(--red); opacity: .08; }
.mark { width: 12px; height: 12px; margin-right: 6px; vertical-align: -1px; } .legend { margin-top: 6px; gap: 0 16px; }
.controllers th, .controllers td { padding-right: 14px; overflow-wrap: normal; }
.controllers tbody th { font-weight: 600; }
.controllers td + td, .controllers thead th:nth-child(n + 3) { text-align: right; }
.card.unsafe, .card.caution { border-color: var(--tone); border-left-width: 5px; }
.card.unsafe h2, .card.caution h2 { color: var(--tone); }
.badge { margin-left: 8px; padding: 1px 9px; border-radius: 10px; font-size: 12px; }
.badge { background: var(--tone); color: var(--card); }
a { color: var(--cav); font-weight: 600; } .section { margin-top: 12px; font-size: 16px; }
"""


def _cell(text: str, mark_losses: bool) -> str:
    value, bracket, interval = escape(text).partition(" [")
    loses = mark_losses and interval.startswith("+")  # the whole interval is above zero
    shown = value + (bracket and f" <small>[{interval}</small>")
    return f'<td class="loses">{shown}</td>' if loses else f"<td>{shown}</td>"


def html_table(table: tables.Table, mark_losses: bool = False) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in table[0])
    rows = "".join(
        f"<tr><th>{escape(row[0])}</th>{''.join(_cell(cell, mark_losses) for cell in row[1:])}</tr>"
        for row in table[1:]
    )
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table></div>'


def _group(name: str, group: Figures, incidents: list[Figures]) -> str:
    comparison = [row[1:] for row in tables.comparison_table({name: group})]
    compared = f'{html_table(comparison, True)}<p class="hint">{tables.COMPARISON_LEGEND} Red marks a clear loss.</p>'
    own = [entry for entry in incidents if entry["case"].rpartition(":")[0] == name]
    badge = f'<span class="badge {_look(own)}">{tables.counted(len(own), "incident")}</span>' if own else ""
    return (
        f'<details class="card"><summary><h2>{escape(name)}</h2>{badge}</summary>'
        f"{compared if len(comparison) > 1 else ''}{html_table(tables.figures_table(group))}"
        f'<div class="boxes">{"".join(pictures.box_plot(group, measure) for measure in DRAWN)}</div></details>'
    )


def _look(incidents: list[Figures]) -> str:
    return "unsafe" if any(entry["measure"] in AVOIDABLE for entry in incidents) else "caution" if incidents else "safe"


def _runs(title: str, entries: list[Figures], look: str = "") -> str:
    def row(entry: Figures) -> str:
        case = escape(entry["case"])
        link = f'<a href="{quote(entry["report"], errors="surrogateescape")}">{case}</a>' if "report" in entry else case
        return (
            f"<tr><th>{escape(tables.label(entry['measure']))}</th><td>{entry['value']:.3g}</td><td>{link}</td>"
            f"<td><code>{escape(entry['command'])}</code></td></tr>"
        )

    head = "<tr><th></th><th>Value</th><th>Case</th><th>To drive it again</th></tr>"
    more = f'<p class="hint">summary.json lists all {len(entries)}.</p>' if len(entries) > MOST_LISTED else ""
    table = f"<table><thead>{head}</thead><tbody>{''.join(map(row, entries[:MOST_LISTED]))}</tbody></table>"
    card = f'<section class="card {look}"><h2>{escape(title)}</h2><div class="scroll">{table}</div>{more}</section>'
    return card if entries else ""


def _overview(groups: dict[str, Figures]) -> str:
    others = list(dict.fromkeys(other for group in groups.values() for other in group["default_against"]))
    keys = "".join(
        f'<li><svg class="mark">{pictures.marker(number)}</svg>against {escape(other)}</li>'
        for number, other in enumerate(others)
    )
    card = (
        f'<section class="card"><h2>Where {SUBJECT} gains and loses</h2><ul class="legend">{keys}</ul>'
        f'<div class="scroll">{pictures.overview(groups, others)}</div>'
        f'<p class="hint">A mark shows how much less or more {SUBJECT} has, over the cases that both drove cleanly. '
        "Its line is the 95% interval.</p></section>"
    )
    return card if others else ""


def _controllers(groups: dict[str, Figures]) -> str:
    families = [group["controllers"] for name, group in groups.items() if name != ALL]

    def row(name: str) -> str:
        counts = [sum(family[name][key]["count"] for family in families) for key in AVOIDABLE]
        cells = "".join(f'<td class="loses">{count}</td>' if count else "<td>0</td>" for count in counts)
        return f"<tr><th>{escape(name)}</th><td>{ABOUT.get(name, 'Your own controller.')}</td>{cells}</tr>"

    head = "".join(f"<th>{title}</th>" for title in ("", "What it is", *map(tables.label, AVOIDABLE)))
    return (
        f'<section class="card"><h2>The controllers</h2><table class="controllers"><thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(map(row, families[0]))}</tbody></table></section>"
    )


def report_page(summary: Figures) -> str:
    incidents = summary["incidents"]
    groups = [_group(name, group, incidents) for name, group in summary["groups"].items()]
    unclean = _runs(f"Runs of {summary['judged']} that were not clean", incidents, _look(incidents))
    leading = [_overview(summary["groups"]), unclean]
    body = f"""<p class="verdict {_look(incidents)}">{escape(tables.verdict(summary))}</p>
{"".join(leading if summary["safe"] else reversed(leading))}
{_controllers(summary["groups"])}
{_runs(f"Worst runs of {summary['judged']}", summary["worst"])}
<h2 class="section">Every figure, by family</h2>
<p class="hint">{tables.extent(summary)} {tables.LEGEND} A box spans the quartiles, its line the 5th to the 95th
percentile, and dots mark the extremes that fit the axis.</p>
{"".join(groups)}
"""
    return document(summary, "Evaluation", body)


def document(summary: Figures, title: str, body: str) -> str:
    facts = [f"seed {summary['seed']}", *(f"{key}={value}" for key, value in summary["settings"].items())]
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="generator" content="{summary["format"]}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{escape(title)} · dpc_ros</title><style>{page_file("page.css")}{STYLE}</style></head><body>
<header><h1><span class="brand">dpc_ros</span> {escape(title)}</h1>
<ul class="facts">{"".join(f"<li>{escape(fact)}</li>" for fact in facts)}</ul></header>
<main>{body}</main>
<footer><b>This is research software with no safety certification.</b> These are simulated runs.</footer>
</body></html>
"""
