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
    def __init__(self, model: str, horizon: int, **constants: float) -> None:
        """`constants` holds the model's last columns, where those are the same for all drivers."""
        self._library, all_columns = _library(model)
        columns = [name for name in all_columns if name not in constants]
        shared = [constants[name] for name in all_columns[len(columns) :]]
        self._constants = struct.pack(f"{len(shared)}d", *shared)
        self._horizon = horizon
        self._in_order, self._row = itemgetter(*columns), struct.Struct(f"{len(columns)}d")
        self._result, self._result_format = (ctypes.c_double * (2 * horizon))(), struct.Struct(f"{2 * horizon}d")

    def roll(self, drivers: Sequence[Mapping[str, float]]) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """Given the model's columns for each driver from the front, the last one's positions and speeds."""
        return self.roll_packed(self.pack(drivers))

    def pack(self, drivers: Sequence[Mapping[str, float]]) -> list[bytes]:
        return [self._row.pack(*self._in_order(driver)) for driver in drivers]

    def roll_packed(self, rows: Sequence[bytes]) -> tuple[tuple[float, ...], tuple[float, ...]]:
        self._library.dpc_roll(len(rows), self._constants.join(rows) + self._constants, self._horizon, self._result)
        result = self._result_format.unpack(self._result)
        return result[: self._horizon], result[self._horizon :]
