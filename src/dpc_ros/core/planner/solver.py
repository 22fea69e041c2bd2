"""Calls the C solvers that acados generated from solver/problems.py.

Each solve starts without the last one's answer, which keeps replay exact. A hot start also has the worse p99.
"""

import ctypes
import functools
import math
import weakref
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from dpc_ros.common.errors import PlatformError
from dpc_ros.core.native import load

Array = NDArray[np.float64]
SOLVED, REFUSED, FAILED = range(3)  # as in bridge.c
FAR = 1e3  # stands for "no bound": an interior-point solver slows down on much larger ones


@functools.cache
def _library(problem: str) -> tuple[ctypes.CDLL, list[str]]:
    library, columns = load(f"{problem}_solver")
    library.dpc_create.restype = ctypes.c_void_p
    library.dpc_free.argtypes = [ctypes.c_void_p]
    library.dpc_solve.argtypes = [ctypes.c_void_p] * 4
    return library, columns


class Solver:
    """Set each parameter, bound and penalty by name, to a number or to an array over the steps. They persist."""

    def __init__(self, problem: str, horizon: int) -> None:
        self._library, names = _library(problem)
        self._table = np.full((horizon, len(names)), math.nan)
        self._columns = {name: self._table[:, index] for index, name in enumerate(names)}
        self._state = np.zeros(self._library.dpc_state_count())
        self._result = np.zeros((horizon, 1 + len(self._state)))
        self._addresses = [array.ctypes.data for array in (self._state, self._table, self._result)]
        self._create()

    def _create(self) -> None:
        self._handle = self._library.dpc_create(len(self._table))
        if not self._handle:
            raise PlatformError("acados could not create its solver")
        self._free = weakref.finalize(self, self._library.dpc_free, self._handle)

    def set(self, **columns: float | Array) -> None:
        for name, values in columns.items():
            self._columns[name][:] = values

    def solve(self, state: Sequence[float]) -> Array | None:
        """A row for each step, of the command and the state that follows; or None if there is no solution."""
        self._state[:] = state
        outcome = self._library.dpc_solve(self._handle, *self._addresses)
        if outcome == FAILED:  # that can leave values in the workspace that spoil the next solve
            self._free()
            self._create()
        return self._result.copy() if outcome == SOLVED else None
