"""Measured figures, each beside its target."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Figure(NamedTuple):
    """`met` is None where there is no target."""

    measure: str
    result: str
    target: str = ""
    met: bool | None = None


class Timing(NamedTuple):
    median: float
    p99: float

    @classmethod
    def of(cls, seconds: Sequence[float]) -> "Timing":
        return cls(*np.percentile(seconds, [50, 99]).tolist())

    def __str__(self) -> str:
        return f"{self.median * 1e3:.3f} / {self.p99 * 1e3:.3f} ms"


def at_least(measure: str, ratio: float, target: float) -> Figure:
    return Figure(measure, f"{ratio:.2f}", f"at least {target:g}", ratio >= target)


def at_most(measure: str, value: float, target: float, unit: str = "") -> Figure:
    return Figure(measure, f"{value:.4g} {unit}".strip(), f"at most {target:g} {unit}".strip(), value <= target)


def table_row(figure: Figure) -> str:
    verdict = "" if figure.met is None else ": met" if figure.met else ": **missed**"
    return f"| {figure.measure} | {figure.result} | {figure.target}{verdict} |"
