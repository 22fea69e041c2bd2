"""What a fit of the pedals says: in words, as a picture, and as settings."""

import math

from dpc_ros.core.settings.vehicle import Limits
from dpc_ros.lab.calibration.pedal_fit import COVERED, Measured, PedalFit
from dpc_ros.lab.calibration.picture import LEFT, document

CELL_WIDTH, CELL_HEIGHT = 52, 20
UNSEEN_DELAY = 0.1  # s: a command has its way to go, and braked wheels slow down before the vehicle does
LEAST_ERROR, MOST_ERROR = 0.2, 0.6  # of the brake gain; a grade that the drive did not even out is in the tables


def findings(fit: PedalFit) -> list[str]:
    return [
        f"Delay: about {fit.delay:.2f} s",
        f"Lag: about {fit.lag:.2f} s for the brake, and {fit.throttle_lag:.1f} s for the throttle",
        f"Braking: {fit.braking:.1f} m/s² at a position of {fit.brake.table.positions[-1]:g}, the furthest seen",
        f"Speeds: up to {fit.brake.table.speeds[-1]:g} m/s. Above that, the last column is used",
    ]


def coverage(fit: PedalFit) -> list[str]:
    lines = []
    for name, measured in (("Throttle", fit.throttle), ("Brake", fit.brake)):
        missing = sum(len(speeds) for _, speeds in measured.uncovered)
        lines.append(
            f"{name}: {missing} of {measured.seconds.size} cells were not covered, and come from their neighbours"
        )
        for position, speeds in measured.uncovered:
            lines.append(f"  position {position:.3g} at {', '.join(f'{speed:g}' for speed in speeds)} m/s")
    return lines


def settings(fit: PedalFit) -> dict[str, float]:
    return {
        "actuator.delay": round(fit.delay + UNSEEN_DELAY, 2),
        "actuator.lag": round(fit.lag, 2),
        "actuator.gain_error": round(min(max(fit.brake_error, LEAST_ERROR), MOST_ERROR), 2),
        "limits.acceleration_min": max(-math.floor(fit.braking * 10 - 0.01) / 10, Limits().acceleration_min),
    }


def _grid(name: str, measured: Measured, top: int) -> list[str]:
    table, most = measured.table, float(abs(measured.table.accelerations).max())

    def text(row: int, column: int, words: str, style: str = "") -> str:
        place = f'x="{LEFT + (column + 0.5) * CELL_WIDTH:g}" y="{top + (row + 0.7) * CELL_HEIGHT:g}"'
        return f'<text {place} text-anchor="middle" {style}>{words}</text>'

    title = f"{name}: m/s² by position (down) and speed in m/s (across). Grey cells had under {COVERED:g} s of driving."
    parts = [f'<text x="{LEFT}" y="{top - CELL_HEIGHT - 6}" font-weight="600">{title}</text>']
    parts += [text(-1, column, f"{speed:g}") for column, speed in enumerate(table.speeds)]
    for row, position in enumerate(table.positions):
        parts.append(text(row, -1, f"{position:.3g}"))
        for column, value in enumerate(table.accelerations[row]):
            covered = measured.seconds[row, column] >= COVERED
            fill = f"hsl({210 if value > 0 else 25},85%,{92 - 35 * abs(value) / most:.0f}%)" if covered else "#eceef1"
            place = f'x="{LEFT + column * CELL_WIDTH}" y="{top + row * CELL_HEIGHT}"'
            parts.append(f'<rect {place} width="{CELL_WIDTH - 1}" height="{CELL_HEIGHT - 1}" fill="{fill}"/>')
            parts.append(text(row, column, f"{value:.2f}", "" if covered else 'fill="#6b737d"'))
    return parts


def picture(fit: PedalFit) -> str:
    lines, height = findings(fit), (len(fit.brake.seconds) + 3) * CELL_HEIGHT
    top = 18 * len(lines) + 70
    parts = [*_grid("Throttle", fit.throttle, top), *_grid("Brake", fit.brake, top + height)]
    return document(lines, parts, top + 2 * height - 2 * CELL_HEIGHT)
