"""What the live page shows: the newest of all that was heard, for as long as it is fresh."""

import math
from typing import Any

from dpc_ros.core.stage_data import Estimates, Plan, Snapshot
from dpc_ros.core.types import PERIOD, Ego, Mode, Signal
from dpc_ros.lab.view.activity import FAULTS, activity
from dpc_ros.lab.view.verdict import Verdict
from dpc_ros.onboard.vehicle import status as states
from dpc_ros.onboard.vehicle.status import FRESH, Status
from dpc_ros.results.forecast import Forecast, forecast_of, unpacked
from dpc_ros.results.plot_data import drawn_zone, gap_name
from dpc_ros.results.spacing import is_floor

STOPPED = 0.3  # s without a command, after which a controller that is being shut down has gone
NEW_RUN = 2.0  # s after a run's end from which a vehicle that reports is another run's
SAME_STEP = 3.5 * PERIOD  # s between a snapshot and the prediction or plan that is drawn with it
REPORT_LASTS = 3.5  # s; each node reports once a second
MOST_NODES, LONGEST_TEXT = 50, 500
# Each state's title and tone, and the words that go around its reason.
HEADLINES = {
    states.NOT_READY: ("Not ready", "", "You drive. It cannot engage, because {}."),
    states.READY: ("Ready", "safe", "You drive. All is ready to engage."),
    states.ENGAGED: ("Engaged", "caution", "A fault will halt it unless it ends: {}."),
    states.OVERRIDDEN: ("Overridden", "caution", "It does not brake while {}. Let go to hand back."),
    states.HALTED: ("Halted", "unsafe", "It stops and holds, because {}. Take over, or engage again."),
    states.ENDED: ("Ending", "", "The vehicle interface has stopped driving, because {}."),
}
PROMPTS = {
    states.PROCEED: ("proceed", "Waiting at the stop sign", "Look at the road, then press Proceed."),
    states.CLEAR_SILENT: ("clear-silent", "Waiting behind a silent vehicle", "If it has gone, press Clear silent."),
}


class Board:
    """`now` is a steady clock's reading, which runs on when simulated time stands still."""

    def __init__(self, namespace: str, vehicle: bool) -> None:
        self._namespace, self._vehicle = namespace, vehicle
        self._snapshot: Snapshot | None = None
        self._snapshot_heard = self._command_heard = -math.inf
        self._command: dict[str, Any] = {}
        self._reports: dict[str, tuple[float, str]] = {}
        self._status: Status | None = None
        self._status_heard = -math.inf
        self._ended_at: float | None = None
        self.is_closing = False  # the page's own node has been told to end
        self.verdict: Verdict | None = None
        self.estimates: Estimates | None = None
        self.plan: Plan | None = None

    def add_snapshot(self, snapshot: Snapshot, now: float) -> None:
        self._snapshot, self._snapshot_heard = snapshot, now
        if self._ended_at is not None and now - self._ended_at > NEW_RUN and self._is_driven(snapshot, now):
            self._ended_at, self.verdict = None, None

    def _is_driven(self, snapshot: Snapshot, now: float) -> bool:
        if self._vehicle:
            return (
                self._status is not None and self._status.state != states.ENDED and self._status_heard > now - STOPPED
            )
        return snapshot.ego is not None and not snapshot.ego_lost

    def add_status(self, status: Status, now: float) -> None:
        self._status, self._status_heard = status, now

    def end_run(self, now: float) -> None:
        self._ended_at = now

    def is_finished(self, now: float) -> bool:
        """The road has said so, or the whole graph is shutting down. One node that ends is no end of the run."""
        has_ended = self._status is not None and self._status.state == states.ENDED
        return self._ended_at is not None or ((has_ended or self.is_closing) and now - self._command_heard > STOPPED)

    def add_command(self, acceleration: float, mode: str, now: float) -> None:
        self._command, self._command_heard = {"acceleration": acceleration, "mode": mode[:LONGEST_TEXT]}, now

    def add_report(self, node: str, problem: str, now: float) -> None:
        """`node` is a full name: the diagnostics of all vehicles share one topic."""
        namespace, _, name = node.rpartition("/")
        if (namespace or "/") == self._namespace and (name in self._reports or len(self._reports) < MOST_NODES):
            self._reports[name] = now, problem[:LONGEST_TEXT]

    def state(self, now: float) -> dict[str, Any]:
        finished = self.is_finished(now)
        snapshot = self._snapshot if now - self._snapshot_heard <= FRESH and not finished else None
        status = self._status if now - self._status_heard <= FRESH and not finished else None
        command = self._command if now - self._command_heard <= FRESH and not finished else None
        doing = self._doing(command, snapshot) if command and snapshot else ""
        title, tone, detail = self._ending() if finished else self._headline(status, doing)
        prompt = PROMPTS.get(status.prompt) if status else None
        state = {
            "clock": now,
            "namespace": self._namespace,
            "vehicle": self._vehicle,
            "finished": finished,
            "headline": {"title": title, "tone": tone, "detail": detail[:LONGEST_TEXT]},
            "engagement": status and status.state,
            "sent": status and status.acceleration,
            "takeOver": self._take_over(now)[:LONGEST_TEXT],
            "prompt": prompt and dict(zip(("action", "title", "detail"), prompt, strict=True)),
            "cruise": status and snapshot and _cruise(snapshot, status),
            "command": command,
            "scene": self._scene(snapshot, snapshot.ego) if snapshot and snapshot.ego else None,
            "problems": [] if finished else [{"source": s, "text": text} for s, text in self._problems(snapshot, now)],
        }
        return dict(_finite(state))

    def _doing(self, command: dict[str, Any], snapshot: Snapshot) -> str:
        follows_last_plan = command["mode"] == Mode.LATE_PLAN
        mode = self.plan.mode if follows_last_plan and self.plan else command["mode"]
        return activity(mode, command["acceleration"], snapshot)

    def _ending(self) -> tuple[str, str, str]:
        return ("Finished", self.verdict.tone, self.verdict.text) if self.verdict else ("Finished", "", "")

    def _headline(self, status: Status | None, doing: str) -> tuple[str, str, str]:
        """With a vehicle it is the interface's own state, and never a guess."""
        if not self._vehicle:
            if not (self._snapshot and self._snapshot.ego):
                return "Starting", "", "The vehicle has not been heard yet."
            if not doing:
                return "State unknown", "unsafe", "The controller has fallen silent."
            return "Driving", "caution" if self._command["mode"] in FAULTS else "driving", f"{doing}."
        if self._status is None:
            return "Starting", "", "The vehicle interface has not been heard yet."
        if status is None or status.state not in HEADLINES:
            return "State unknown", "unsafe", "The vehicle interface has fallen silent."
        title, tone, words = HEADLINES[status.state]
        if status.state == states.ENGAGED and not status.reason:
            return title, "driving", doing and f"{doing}."
        first, *more = status.reason.split("; ")
        return title, tone, words.format(first) + (" More is listed below." if more else "")

    def _take_over(self, now: float) -> str:
        """An interface that dies while it drives cannot ask for help itself."""
        if self._status is None:
            return ""
        is_lost = now - self._status_heard > FRESH and self._status.state != states.ENDED
        if is_lost and self._status.acceleration is not None:
            return "the vehicle interface has fallen silent"
        return self._status.take_over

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
            "lights": [_light(each, stamp) for each in sorted(snapshot.signals, key=lambda each: each.stop_line)],
            "zones": list(map(drawn_zone, snapshot.zones)),
            **{kind: [value for point in unpacked(course) for value in point] for kind, course in courses.items()},
        }


def _cruise(snapshot: Snapshot, status: Status) -> dict[str, float]:
    config = snapshot.config
    return {"setSpeed": config.limits.speed_max, "topSpeed": status.top_speed, "headway": config.spacing.time_headway}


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
