"""A fit as an SVG picture: the speed beside the model's, what is left over, and the command."""

from html import escape

import numpy as np

from dpc_ros.lab.calibration.fit import Drive, Fit
from dpc_ros.lab.calibration.verdict import MARK, findings
from dpc_ros.results.columns import Floats

LEFT, WIDTH, HEIGHT, GAP = 60, 900, 150, 45
MOST_POINTS = 6000  # of a line
GREY, BLUE, ORANGE = "#8a929c", "#1769d6", "#d9730d"


class _Panel:
    def __init__(self, top: int, title: str, values: Floats, span: tuple[float, float]) -> None:
        self._top, self._span = top, span
        self._low, self._high = min(float(values.min()), 0.0), max(float(values.max()), 0.01)
        self.parts = [
            f'<rect x="{LEFT}" y="{top}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#d0d5db"/>',
            f'<text x="{LEFT}" y="{top - 7}" font-weight="600">{title}</text>',
            f'<text x="{LEFT - 6}" y="{top + 10}" text-anchor="end">{self._high:.2f}</text>',
            f'<text x="{LEFT - 6}" y="{top + HEIGHT}" text-anchor="end">{self._low:.2f}</text>',
        ]
        for share in np.linspace(0, 1, 7):
            place, time = f'x="{LEFT + share * WIDTH:.0f}" y="{top + HEIGHT + 15}"', share * (span[1] - span[0])
            self.parts.append(f'<text {place} text-anchor="middle">{time:.0f} s</text>')

    def draw(self, times: Floats, values: Floats, colour: str, width: float = 1.0) -> None:
        """The line breaks where the times do."""
        stride = len(times) // MOST_POINTS + 1
        times, values = times[::stride], values[::stride]
        x = LEFT + WIDTH * (times - self._span[0]) / (self._span[1] - self._span[0])
        y = self._top + HEIGHT * (self._high - values) / (self._high - self._low)
        moves = np.where(np.diff(times, prepend=-np.inf) > 0.35 * stride, "M", "L")
        path = "".join(f"{move}{across:.1f} {down:.1f}" for move, across, down in zip(moves, x, y, strict=True))
        self.parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>')


def picture(drive: Drive, fit: Fit) -> str:
    lines, span = findings(fit), (float(drive.speed_times[0]), float(drive.speed_times[-1]))
    tops = [18 * len(lines) + 45 + row * (HEIGHT + GAP) for row in range(4)]
    speed = _Panel(
        tops[0], "Speed in m/s: measured in grey, and the model in blue where it was fitted", drive.speeds, span
    )
    speed.draw(drive.speed_times, drive.speeds, GREY, 3.0)
    speed.draw(fit.times, fit.modelled, BLUE, 1.5)
    left_over = _Panel(
        tops[1], "Measured less modelled speed in m/s: it should be noise", fit.speeds - fit.modelled, span
    )
    left_over.draw(fit.times, fit.speeds - fit.modelled, BLUE)
    shown = (drive.command_times >= span[0]) & (drive.command_times <= span[1])
    command = _Panel(tops[2], "Command in m/s²", drive.commands[shown], span)
    command.draw(drive.command_times[shown], drive.commands[shown], ORANGE, 1.5)
    return document(lines, [*speed.parts, *left_over.parts, *command.parts], tops[3] - 15)


def document(lines: list[str], parts: list[str], height: int) -> str:
    """The lines of text go above the parts."""
    texts = [f'<text x="{LEFT}" y="{22 + 18 * row}">{escape(line)}</text>' for row, line in enumerate(lines)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {LEFT + WIDTH + 30} {height}" '
        f'font-family="sans-serif" font-size="12"><!-- {MARK} --><rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join([*texts, *parts])
        + "\n</svg>\n"
    )
