"""Calls the C that CasADi generated from solver/rollouts/."""

import ctypes
import functools
import struct
from collections.abc import Mapping, Sequence
from operator import itemgetter

from dpc_ros.core.native import load


@functools.cache
def _library(model: str) -> tuple[ctypes.CDLL, list[str]]:
    library, columns = load(f"{model}_rollout")
    library.dpc_roll.argtypes = [ctypes.c_int, ctypes.c_char_p, ctypes.c_int, ctypes.c_void_p]
    library.dpc_roll.restype = None
    return library, columns


class Rollout:
    def __init__(self, model: str, horizon: int) -> None:
        self._library, columns = _library(model)
        self._horizon = horizon
        self._in_order, self._row = itemgetter(*columns), struct.Struct(f"{len(columns)}d")
        self._result, self._result_format = (ctypes.c_double * (2 * horizon))(), struct.Struct(f"{2 * horizon}d")

    def roll(self, drivers: Sequence[Mapping[str, float]]) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Given the model's columns for each driver from the front, the last one's positions and speeds."""
        table = b"".join([self._row.pack(*self._in_order(driver)) for driver in drivers])
        self._library.dpc_roll(len(drivers), table, self._horizon, self._result)
        result = self._result_format.unpack(self._result)
        return result[: self._horizon], result[self._horizon :]
