"""The figures of a summary as tables of text, which both the Markdown and the HTML report show."""

from collections.abc import Iterable, Sequence

from dpc_ros.lab.evaluation.measures import COUNTS, MEASURES
from dpc_ros.lab.evaluation.report.statistics import COMPARED, Figures

Table = list[list[str]]  # the first row is the heading
ABSENT = "-"


def label(name: str) -> str:
    if name in COUNTS:
        return COUNTS[name]
    return MEASURES[name].label + (f" ({MEASURES[name].unit})" if MEASURES[name].unit else "")


def _with_interval(value: float, interval: Sequence[float] | None, form: str, unit: str = "") -> str:
    return f"{value:{form}}{unit}" + (f" [{interval[0]:{form}}, {interval[1]:{form}}]" if interval else "")


def _cell(figures: Figures, name: str) -> str:
    figure = figures.get(name)  # an earlier release's summary has fewer
    if figure and name in COUNTS:
        return f"{figure['count']} [≤{100 * figure['rate_interval'][1]:.2f}%]"
    return _with_interval(figure["mean"], figure["interval"], f".{MEASURES[name].decimals}f") if figure else ABSENT


def _change_cell(change: Figures | None) -> str:
    return _with_interval(change["percent"], change["interval"], "+.1f", "%") if change else ABSENT


def figures_table(group: Figures) -> Table:
    columns = group["controllers"].values()
    lowest = [f"{f['least_gap']['min']:.2f}" if f["least_gap"] else ABSENT for f in columns]
    return [
        ["", *group["controllers"]],
        ["Runs (clean)", *(f"{figures['runs']} ({figures['clean_runs']})" for figures in columns)],
        *([label(name), *(_cell(figures, name) for figures in columns)] for name in COUNTS),
        ["Least gap of any run (m)", *lowest],
        *([label(name), *(_cell(figures, name) for figures in columns)] for name in MEASURES),
    ]


def comparison_table(groups: dict[str, Figures]) -> Table:
    rows = [["Family", "default against", "Cases", *(MEASURES[name].label for name in COMPARED)]]
    for family, group in groups.items():
        for other, changes in group["default_against"].items():
            cases = changes["travel_time"]["cases"] if changes["travel_time"] else 0
            rows.append([family, other, str(cases), *(_change_cell(changes[name]) for name in COMPARED)])
    return rows


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def verdict(summary: Figures) -> str:
    def count(name: str) -> int:
        return sum(incident["value"] for incident in summary["incidents"] if incident["measure"] == name)

    collisions = counted(count("avoidable_collisions"), "avoidable collision")
    entries = counted(count("avoidable_red_entries"), "avoidable red entry", "avoidable red entries")
    return f"In {counted(summary['cases'], 'case')}, {summary['judged']} had {collisions} and {entries}."


def extent(summary: Figures) -> str:
    return f"{counted(summary['runs'], 'run')}, counting each controller's drive of each case as one."


LEGEND = (
    "Brackets hold 95% intervals: for a count, the upper bound of the share of runs. Other figures are means over "
    "runs. Comfort, time and energy count only clean runs, those that finished with no collision or red entry."
)
COMPARISON_LEGEND = "Negative means that default has less. Each row covers the cases that both drove cleanly."


def markdown_table(table: Table) -> str:
    widths = [max(len(row[column]) for row in table) for column in range(len(table[0]))]

    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cell.ljust(width) for cell, width in zip(cells, widths, strict=True)) + " |"

    return "\n".join([line(table[0]), line("-" * width for width in widths), *map(line, table[1:])])


def markdown(summary: Figures, in_full: Iterable[str]) -> str:
    """The comparison of all groups, and every figure of those named."""
    parts = [f"{extent(summary)} {verdict(summary)}", LEGEND]
    for name in in_full:
        parts += [f"### Figures: {name}", markdown_table(figures_table(summary["groups"][name]))]
    if len(comparison := comparison_table(summary["groups"])) > 1:
        parts += ["### Comparison", COMPARISON_LEGEND, markdown_table(comparison)]
    return "\n\n".join(parts) + "\n"
