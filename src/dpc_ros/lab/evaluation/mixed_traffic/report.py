"""From the runs of mixed traffic to their figures, tables and pictures against the share of CAVs."""

from collections import Counter
from collections.abc import Sequence
from html import escape

from dpc_ros.lab.evaluation.measures import Result
from dpc_ros.lab.evaluation.mixed_traffic.census import CAVS, GROUPS, PEOPLE
from dpc_ros.lab.evaluation.mixed_traffic.trial import ALL_ACC, share_of, traffic_name
from dpc_ros.lab.evaluation.report import pictures
from dpc_ros.lab.evaluation.report.page import document, html_table
from dpc_ros.lab.evaluation.report.statistics import Figures
from dpc_ros.lab.evaluation.report.tables import Table, counted, markdown_table

EVERYONE = "everyone"
WHO = {EVERYONE: "Everyone", CAVS: "CAVs", PEOPLE: "People"}
# Each figure's label, the sum that it is made of, and the sum that this is divided by.
FIGURES = {
    "per_hour_of_green": ("Vehicles an hour of green", "passed", "green_hours"),
    "delay": ("Delay (s)", "delay", "trips"),
    "wait_to_enter": ("Wait to enter (s)", "wait_to_enter", "trips"),
    "stops": ("Stops a trip", "stops", "trips"),
    "hard_brakings": ("Hard brakings a trip", "hard_brakings", "trips"),
    "collisions": ("Collisions", "collisions", None),
    "red_entries": ("Red entries", "red_entries", None),
    "fuel": ("Fuel (g/km)", "fuel", "km"),
    "co2": ("CO2 (g/km)", "co2", "km"),
    "electricity": ("Electricity (Wh/km)", "electricity", "km"),
}
COUNTS = ("handed_back", "model_failures", "clears", "cavs_driven")
LEFT, RIGHT, TOP, BOTTOM = 46, 340, 24, 170  # px of a picture's axes


def _figures(results: Sequence[Result], groups: Sequence[str]) -> Figures | None:
    sums: Counter[str] = Counter()
    for result in results:
        for group in groups:
            sums.update(result[group])
    if not sums:
        return None
    sums.update(green_hours=sum(result["green_hours"] for result in results))
    return {
        name: round(sums[top]) if per is None else round(sums[top] / sums[per], 3) if sums[per] else None
        for name, (_, top, per) in FIGURES.items()
    }


def summarize_traffic(results: Sequence[Result]) -> Figures:
    """The seeds of a traffic are pooled. `each_seed` has everyone's figures in each run."""
    traffics = {}
    for name in dict.fromkeys(result["controller"] for result in results):
        own = [result for result in results if result["controller"] == name]
        traffics[name] = {
            "share": share_of(name),
            EVERYONE: _figures(own, GROUPS),
            **{group: _figures(own, [group]) for group in GROUPS},
            **{count: sum(result[count] for result in own) for count in COUNTS},
            "each_seed": [_figures([result], GROUPS) for result in own],
        }
    ours = [each[CAVS] for name, each in traffics.items() if name != ALL_ACC and each[CAVS]]
    return {"safe": not any(cavs["collisions"] or cavs["red_entries"] for cavs in ours), "traffic": traffics}


def _shown(summary: Figures) -> list[str]:
    """A network has fuel or electricity only if it has such vehicles."""
    everyone = [each[EVERYONE] or {} for each in summary["traffic"].values()]
    return [name for name, (*_, per) in FIGURES.items() if per != "km" or any(each.get(name) for each in everyone)]


def _table(summary: Figures) -> Table:
    names = _shown(summary)
    table = [["Traffic", "Who", *(FIGURES[name][0] for name in names)]]
    for traffic, each in summary["traffic"].items():
        for group in WHO if each[CAVS] and each[PEOPLE] else (EVERYONE,):
            values = [(each[group] or {}).get(name) for name in names]
            cells = ["-" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}" for value in values]
            table.append([traffic, WHO[group], *cells])
    return table


def _notes(summary: Figures) -> list[str]:
    ours = "No CAV of ours ran into another vehicle or entered on red."
    notes = [ours if summary["safe"] else "A CAV of ours ran into another vehicle or entered on red."]
    for name, each in summary["traffic"].items():
        if each["handed_back"]:
            notes.append(f"{name}: SUMO took back {each['handed_back']} CAVs, which had to change lane or to stop.")
        if each["clears"]:
            pressed = f"{counted(each['clears'], 'time')} in {counted(each['cavs_driven'], 'CAV')}"
            notes.append(f"{name}: an obstacle that had vanished held a CAV until it was cleared, {pressed}.")
        if each["model_failures"]:
            notes.append(f"{name}: the predictor or the planner failed in {each['model_failures']:,} steps.")
    return notes


def markdown(summary: Figures) -> str:
    return "\n".join([markdown_table(_table(summary)), "", *_notes(summary), ""])


def _picture(summary: Figures, name: str) -> str:
    traffics = summary["traffic"]
    shares = sorted((each for key, each in traffics.items() if key != ALL_ACC), key=lambda each: each["share"])
    lines = [[(e["share"], e[who][name]) for e in shares if e[who] and e[who][name] is not None] for who in WHO]
    beside = {"all human": traffics[traffic_name(0)][EVERYONE], ALL_ACC: traffics[ALL_ACC][EVERYONE]}
    levels = {label: figures[name] for label, figures in beside.items() if figures and figures[name] is not None}
    high = 1.15 * max([*levels.values(), *(value for line in lines for _, value in line), 0.0]) or 1.0

    def place(share: float, value: float) -> tuple[float, float]:
        return round(LEFT + (RIGHT - LEFT) * share, 1), round(BOTTOM - (BOTTOM - TOP) * value / high, 1)

    parts = [f'<text class="title" y="12">{escape(FIGURES[name][0])}</text>']
    for tick in pictures.ticks(0.0, high):
        y = place(0, tick)[1]
        parts.append(f'<path class="rule" d="M{LEFT} {y}H{RIGHT}"/><text y="{y + 4}">{tick:g}</text>')
    parts += [f'<text x="{place(s / 100, 0)[0]}" y="186" text-anchor="middle">{s}%</text>' for s in range(0, 101, 25)]
    for (label, value), share in zip(levels.items(), (0.42, 0.7), strict=False):
        x, y = place(share, value)
        parts.append(
            f'<path class="zero" stroke-dasharray="4" d="M{LEFT} {y}H{RIGHT}"/><text x="{x}" y="{y - 4}">{label}</text>'
        )
    for number, line in reversed(list(enumerate(lines))):
        points = [place(*point) for point in line]
        joined = f'<polyline points="{" ".join(f"{x},{y}" for x, y in points)}" fill="none" stroke="currentColor"/>'
        parts += [pictures.marker(number, *point, "" if index else joined) for index, point in enumerate(points)]
    return f'<div><svg viewBox="0 0 360 194" role="img" aria-label="{FIGURES[name][0]}">{"".join(parts)}</svg></div>'


def page(summary: Figures) -> str:
    keys = "".join(f'<li><svg class="mark">{pictures.marker(n)}</svg>{who}</li>' for n, who in enumerate(WHO.values()))
    body = (
        f'<p class="verdict {"safe" if summary["safe"] else "unsafe"}">{escape(" ".join(_notes(summary)))}</p>'
        f'<section class="card"><h2>Against the share of CAVs</h2><ul class="legend">{keys}</ul>'
        f'<div class="curves">{"".join(_picture(summary, name) for name in _shown(summary))}</div></section>'
        f'<section class="card"><h2>Every figure</h2>{html_table(_table(summary))}</section>'
    )
    ideal = [f"ideal {part}s" for part in ("vehicle", "radio") if summary[f"ideal_{part}"]]
    about = ", ".join([summary["network"], counted(summary["seeds"], "seed"), *ideal])
    return document(summary, f"Mixed traffic in {about}", body)
