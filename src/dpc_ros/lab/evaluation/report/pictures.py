"""The evaluation's pictures, as SVG."""

import math
from html import escape

from dpc_ros.lab.evaluation.controllers import SUBJECT
from dpc_ros.lab.evaluation.measures import MEASURES
from dpc_ros.lab.evaluation.report import tables
from dpc_ros.lab.evaluation.report.statistics import ALL, Figures

LEADING = ("energy", "rms_jerk", "travel_time")
NAMES, PANEL, BETWEEN, HEAD = 150, 250, 26, 44  # px of the overview
SHAPES = ("M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0", "M-3.5-3.5h7v7h-7z", "M0-5l5 5-5 5-5-5z", "M0-4.5l4.5 8h-9z")
COLOURS = ("driver0", "driver1", "driver3", "ink", "driver5", "driver2")


def marker(number: int, x: float = 6, y: float = 6, inner: str = "") -> str:
    """Shape and colour both tell the controllers apart."""
    shape, colour = SHAPES[number % len(SHAPES)], COLOURS[number % len(COLOURS)]
    return (
        f'<g color="var(--{colour})">{inner}<path d="{shape}" transform="translate({x} {y})" fill="currentColor"/></g>'
    )


def overview(groups: dict[str, Figures], others: list[str]) -> str:
    """A row for each family and a panel for each measure: by how much default has less or more than each other."""
    pitch = 12 + 6 * len(others)
    bottom, width = HEAD + pitch * len(groups), NAMES + len(LEADING) * (PANEL + BETWEEN)
    parts = []
    for row, family in enumerate(groups):
        y, look = HEAD + row * pitch, "title" if family == ALL else "name"
        parts.append(
            f'<path class="rule" d="M0 {y}H{width - BETWEEN}"/>'
            f'<text class="{look}" y="{y + pitch / 2 + 4}">{escape(family[-24:])}</text>'
        )
    for column, name in enumerate(LEADING):
        changes = [
            (HEAD + row * pitch + 9 + 6 * number, number, family, change)
            for row, (family, group) in enumerate(groups.items())
            for number, other in enumerate(others)
            if (change := group["default_against"].get(other, {}).get(name))
        ]
        parts.append(_panel(name, NAMES + column * (PANEL + BETWEEN), bottom, changes, others))
    label, box = "Gains and losses of default for each family", f"0 0 {width} {bottom + 22}"
    return f'<svg class="overview" viewBox="{box}" role="img" aria-label="{label}">{"".join(parts)}</svg>'


def _panel(name: str, left: int, bottom: int, changes: list[tuple[int, int, str, Figures]], others: list[str]) -> str:
    percents = [change["percent"] for *_, change in changes]
    low, high = min([-1.0, *percents]), min(max([1.0, *percents]), 100.0)
    span = high - low
    low, high = min(low - span / 20, -span / 4), max(high + span / 20, span / 4)

    def x(value: float) -> float:
        return round(float(left + PANEL * (min(max(value, low), high) - low) / (high - low)), 1)

    parts = [
        f'<text class="title" x="{left}" y="12">{MEASURES[name].label}</text>',
        f'<path class="gain" d="M{left} {HEAD}H{x(0)}V{bottom}H{left}z"/>',
        f'<path class="loss" d="M{x(0)} {HEAD}H{left + PANEL}V{bottom}H{x(0)}z"/>',
        f'<path class="zero" d="M{x(0)} {HEAD - 16}V{bottom}"/>',
        f'<text x="{x(0) - 6}" y="{HEAD - 7}" text-anchor="end">← gain</text>',
        f'<text x="{x(0) + 6}" y="{HEAD - 7}">loss →</text>',
        *(
            f'<text x="{x(t)}" y="{bottom + 16}" text-anchor="middle">{f"{t:+g}%" if t else 0}</text>'
            for t in ticks(low, high)
        ),
    ]
    for y, number, family, change in changes:
        start, end = change["interval"] or [change["percent"]] * 2
        inner = (
            f"<title>{escape(family)}: {change['percent']:+.1f}% against {escape(others[number])}</title>"
            f'<path d="M{x(start)} {y}H{x(end)}" stroke="currentColor" opacity=".6"/>'
        )
        if change["percent"] > high:
            inner += f'<text x="{x(high) - 8}" y="{y + 4}" text-anchor="end">{change["percent"]:+.0f}%</text>'
        parts.append(marker(number, x(change["percent"]), y, inner))
    return "".join(parts)


def ticks(low: float, high: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (decade * factor) <= 5)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def box_plot(group: Figures, name: str) -> str:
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
    for tick in ticks(low, high):
        parts.append(f'<text x="{x(tick)}" y="{bottom}" text-anchor="middle">{tick:g}</text>')
    return f'<svg viewBox="0 0 360 {bottom + 6}" role="img" aria-label="{MEASURES[name].label}">{"".join(parts)}</svg>'
