"""What the live page shows: the newest of all that was heard, for as long as it is fresh."""

import math
from typing import Any

from dpc_ros.core.stage_data import Estimates, Plan, Snapshot
from dpc_ros.core.types import PERIOD, Ego, Signal
from dpc_ros.results.forecast import Forecast, forecast_of, unpacked
from dpc_ros.results.plot_data import drawn_zone, gap_name
from dpc_ros.results.spacing import is_floor

FRESH = 1.0  # s for which a snapshot or a command counts as the present
SAME_STEP = 3.5 * PERIOD  # s between a snapshot and the prediction or plan that is drawn with it
REPORT_LASTS = 3.5  # s; each node reports once a second
MOST_NODES, LONGEST_TEXT = 50, 500


class Board:
    """`now` is a steady clock's reading, which runs on when simulated time stands still."""

    def __init__(self, namespace: str, vehicle: bool) -> None:
        self._namespace, self._vehicle = namespace, vehicle
        self._snapshot: Snapshot | None = None
        self._snapshot_heard = self._command_heard = -math.inf
        self._command: dict[str, Any] = {}
        self._reports: dict[str, tuple[float, str]] = {}
        self.estimates: Estimates | None = None
        self.plan: Plan | None = None

    def add_snapshot(self, snapshot: Snapshot, now: float) -> None:
        self._snapshot, self._snapshot_heard = snapshot, now

    def add_command(self, acceleration: float, mode: str, now: float) -> None:
        self._command, self._command_heard = {"acceleration": acceleration, "mode": mode[:LONGEST_TEXT]}, now

    def add_report(self, node: str, problem: str, now: float) -> None:
        """`node` is a full name: the diagnostics of all vehicles share one topic."""
        namespace, _, name = node.rpartition("/")
        if (namespace or "/") == self._namespace and (name in self._reports or len(self._reports) < MOST_NODES):
            self._reports[name] = now, problem[:LONGEST_TEXT]

    def state(self, now: float) -> dict[str, Any]:
        snapshot = self._snapshot if now - self._snapshot_heard <= FRESH else None
        ego = snapshot.ego if snapshot else None
        state = {
            "clock": now,
            "namespace": self._namespace,
            "vehicle": self._vehicle,
            "command": self._command if now - self._command_heard <= FRESH else None,
            "scene": self._scene(snapshot, ego) if snapshot and ego else None,
            "problems": [{"source": source, "text": text} for source, text in self._problems(snapshot, now)],
        }
        return dict(_finite(state))

    def _problems(self, snapshot: Snapshot | None, now: float) -> list[tuple[str, str]]:
        problems = []
        if snapshot is None:
            problems.append(("controller", "has fallen silent" if self._snapshot else "has not been heard yet"))
        elif snapshot.ego is None or snapshot.ego_lost:
            problems.append(("vehicle", "its state is lost" if snapshot.ego else "has not been heard yet"))
        for name, (heard, problem) in sorted(self._reports.items()):
            if text := problem if now - heard <= REPORT_LASTS else "has stopped reporting":
                problems.append((name[:LONGEST_TEXT], text))
        return problems

    def _scene(self, snapshot: Snapshot, ego: Ego) -> dict[str, Any]:
        """As the report's scripts take it."""
        config, stamp, tracks = snapshot.config, snapshot.stamp, snapshot.tracks
        estimates, plan = self.estimates, self.plan
        forecast = forecast_of(
            estimates if estimates and abs(stamp - estimates.snapshot.stamp) < SAME_STEP else Estimates(snapshot),
            plan if plan and abs(stamp - plan.stamp) < SAME_STEP else None,
            stamp,
            ego.position,
        )
        courses = (forecast or Forecast())._asdict()
        return {
            "time": stamp,
            "position": ego.position,
            "speed": ego.speed,
            "length": config.limits.length,
            "engaged": None if snapshot.ego_lost else not ego.manual,
            "gap": tracks[0].rear - ego.position if tracks else None,
            "setGap": config.spacing.time_headway * ego.speed + config.spacing.standstill_gap,
            "setGapName": gap_name(is_floor(config)),
            "others": [
                {
                    "name": str(track.id),
                    "position": track.position,
                    "speed": track.speed,
                    "length": track.length,
                    "braking": track.acceleration < -0.3,
                    "silent": track.silent,
                }
                for track in tracks
            ],
            "light": snapshot.signal and _light(snapshot.signal, stamp),
            "zones": list(map(drawn_zone, snapshot.zones)),
            **{kind: [value for point in unpacked(course) for value in point] for kind, course in courses.items()},
        }


def _light(signal: Signal, now: float) -> dict[str, Any]:
    earliest, likely, latest = (
        f"{max(remaining - (now - signal.stamp), 0):.0f}" if remaining is not None and remaining < math.inf else ""
        for remaining in (signal.min_remaining, signal.likely_remaining, signal.max_remaining)
    )
    if earliest and latest:
        parts = (
            [f"{earliest} s"] if earliest == latest else [f"{earliest} to {latest} s", likely and f"likely {likely} s"]
        )
    else:
        parts = [
            earliest and f"at least {earliest} s",
            latest and f"at most {latest} s",
            likely and f"likely {likely} s",
        ]
    return {"line": signal.stop_line, "phase": signal.phase.name.lower(), "remaining": ", ".join(filter(None, parts))}


def _finite(value: Any) -> Any:
    """JSON has no NaN, and a browser refuses the whole text for one."""
    if isinstance(value, dict):
        return {key: _finite(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
