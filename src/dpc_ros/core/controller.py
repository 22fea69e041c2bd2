"""The four stages in one object, for use without ROS."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dpc_ros.common.schema import flatten
from dpc_ros.core.aggregator.stage import Aggregator
from dpc_ros.core.estimator.stage import Estimator
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.planner.stage import Planner
from dpc_ros.core.profiles import load_config
from dpc_ros.core.response import Response
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Estimates, PastCommand, Plan
from dpc_ros.core.types import Command, Detections, Ego, Mode, Signal, Vehicle, Zone
from dpc_ros.core.validity import is_time


def failure_notes(estimator: Estimator, planner: Planner) -> list[str]:
    """For a run's report."""
    stages = (estimator, "predictions_failed"), (planner, "plans_failed")
    return [f"In {stage.counts[key]:,} steps {stage.failure}" for stage, key in stages if stage.counts[key]]


class Chain:
    """The stages, wired as the nodes wire them. Not public: `Controller` is."""

    def __init__(self, config: Config) -> None:
        self.aggregator = Aggregator(config)
        self.estimator = Estimator(config)
        self.planner = Planner(config)
        self.gate = Gate(config)
        self.plan: Plan | None = None  # of the last step

    @property
    def model_failures(self) -> int:
        return self.estimator.counts["predictions_failed"] + self.planner.counts["plans_failed"]

    def step(
        self,
        now: float,
        egos: Iterable[Ego],
        vehicles: Iterable[Vehicle],
        signals: Iterable[Signal],
        sensor_frames: Iterable[Detections] = (),
        zones: Sequence[Zone] | None = None,
    ) -> tuple[Estimates, Command]:
        snapshot = self.aggregator.snapshot(now, egos, vehicles, signals, sensor_frames, zones)
        estimates = self.estimator.estimate(snapshot)
        self.gate.add_snapshot(snapshot, now)
        self.plan = self.planner.plan(estimates)
        self.gate.add_plan(self.plan, now)
        command = self.gate.poll(now)
        assert command is not None  # a snapshot with its plan is always answered
        self.aggregator.add_command(PastCommand(command.stamp, command.acceleration))
        return estimates, command


class Controller:
    """Call `step` ten times a second, and apply the command that it returns."""

    def __init__(self, config: Config | None = None) -> None:
        self._config = config or load_config()
        self._chain = Chain(self._config)
        self._counts: Counter[str] = Counter()
        self._response: Response | None = None

    def step(
        self,
        now: float,
        ego: Ego | None,
        vehicles: Iterable[Vehicle] = (),
        signal: Signal | Iterable[Signal] | None = None,
        detections: Detections | None = None,
        zones: Sequence[Zone] | None = None,
    ) -> Command:
        """Takes what has arrived since the last call. If `now` and the position both jump back, it starts afresh."""
        if not is_time(now):
            self._counts["clock_invalid"] += 1
            config = self._config
            return Command(0.0, config.limits.acceleration_min, 0.0, config.watchdog.command_validity, Mode.WATCHDOG)
        signals = signal if isinstance(signal, Iterable) else [signal] if signal else []
        sensor_frames = [detections] if detections else []
        estimates, command = self._chain.step(float(now), [ego] if ego else [], vehicles, signals, sensor_frames, zones)
        self._response = estimates.snapshot.response
        return Command(
            command.stamp,
            command.acceleration,
            command.speed,
            command.valid_for,
            command.mode,
            estimates.leader_positions,
        )

    def configure(self, changes: Mapping[str, Any]) -> None:
        """Changes settings from the next step on. Raises InputError, and changes nothing, if one is refused."""
        self._config = load_config("default", {**self._config.as_dict(), **flatten(changes)})
        self._chain.aggregator.reconfigure(self._config)

    @property
    def response(self) -> Response | None:
        """What was known of our vehicle at the last step: `offset`, `drive_gain`, `brake_gain` and `braking`."""
        return self._response

    def clear_silent(self) -> int:
        """Stop treating the vehicles that have fallen silent as obstacles. Returns how many there were."""
        return self._chain.aggregator.clear_silent()

    def proceed(self) -> bool:
        """Leave the stop sign at which the CAV waits. Returns whether there was one."""
        return self._chain.aggregator.proceed()

    @property
    def diagnostics(self) -> Counter[str]:
        """How often each kind of fault has occurred, under the names that the nodes report."""
        chain = self._chain
        return (
            self._counts + chain.aggregator.counts + chain.estimator.counts + chain.planner.counts + chain.gate.counts
        )
