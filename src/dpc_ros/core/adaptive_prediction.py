"""The default prediction."""

import math
from collections.abc import Sequence

from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import DriverEstimate, Estimates, Snapshot, Track
from dpc_ros.core.types import PERIOD, Phase


class AdaptivePrediction:
    def __init__(self, config: Config) -> None:
        self.config = config

    def predict(self, snapshot: Snapshot, tracks: Sequence[Track]) -> Estimates:
        signal = snapshot.signal
        line = signal.stop_line if signal and signal.phase in (Phase.YELLOW, Phase.RED) else math.inf
        ahead = [(1e9, 0.0)] * (self.config.mpc.horizon + 1)
        length = 0.0
        for track in reversed(tracks):
            x, v, a = track.position, track.speed, track.acceleration
            stop = line - 1 if v * v < 8 * (line - x) else math.inf
            held = a * min(max((-a - 2) / 1.5, 0.0), 1.0)
            spacing = ahead[0][0] - length - x - v
            path = [(x, v)]
            for x_ahead, v_ahead in ahead[:-1]:
                gap = x_ahead - length - x
                attention = 1 / (1 + (gap / (15 + 3 * v)) ** 2)
                target = attention * (0.15 * (gap - v - spacing) + 0.7 * (v_ahead - v))
                need = v * v / (2 * max(stop - x, 0.1))
                if v > v_ahead:
                    need = max(need, (v - v_ahead) ** 2 / (2 * max(gap - 2, 0.1)))
                if need > 0.5:
                    target = min(target, -need * min(need / 1.5, 1.2))
                a += (min(max(target, -8.0), 3.0) - a) * PERIOD / 0.8
                a = min(a, held) if held else a
                new = max(v + a * PERIOD, 0.0)
                x, v = x + (v + new) / 2 * PERIOD, new
                path.append((x, v))
            ahead, length = path, track.length
        positions, speeds = zip(*ahead[1:], strict=True)
        drivers = tuple(DriverEstimate(track.id, (0.915, 0.015, 0.07)) for track in tracks)
        return Estimates(snapshot, drivers, positions, speeds)
