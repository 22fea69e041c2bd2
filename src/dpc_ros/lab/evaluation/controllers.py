"""The controllers that can be compared, by name."""

import dataclasses
import functools
import inspect
import math
import numbers
from collections.abc import Callable, Iterator
from typing import Any

from dpc_ros.common.errors import one_line
from dpc_ros.common.schema import unknown_name
from dpc_ros.core import Command, Config, Controller, InputError, Mode, Signal, load_config
from dpc_ros.core.plugins import import_from_here
from dpc_ros.lab.evaluation.baselines import Acc, Idm
from dpc_ros.lab.evaluation.leader_only import LeaderOnly
from dpc_ros.sim.road.road import Observation
from dpc_ros.sim.road.route import shown

SUBJECT = "default"  # the one that is judged, and that the others are compared with


def _paper(config: Config) -> Config:
    """The published method, on the case's vehicle and road and with its headway."""
    shared = {name: getattr(config, name) for name in ("limits", "spacing", "actuator", "light")}
    return dataclasses.replace(load_config("paper"), **shared)


def _predicting(model: str, config: Config) -> Config:
    return dataclasses.replace(config, prediction=dataclasses.replace(config.prediction, model=model))


PROFILES: dict[str, Callable[[Config], Config]] = {
    "paper": _paper,
    **{model: functools.partial(_predicting, model) for model in ("constant_speed", "no_learning")},
}
BUILT_IN: dict[str, Callable[[Config], Any]] = {
    SUBJECT: Controller,
    "paper": Controller,
    "constant_speed": Controller,
    "no_learning": Controller,
    "leader_only": LeaderOnly,
    "idm": Idm,
    "acc": Acc,
}
SUMO_DRIVERS = {"sumo_krauss": "krauss", "sumo_acc": "acc", "sumo_glosa": "glosa"}


def settings_of(name: str, config: Config) -> Config:
    return PROFILES[name](config) if name in PROFILES else config


def find_controller(name: str) -> Callable[[Config], Any]:
    if name in BUILT_IN:
        return BUILT_IN[name]
    module, colon, attribute = name.partition(":")
    if not colon:
        raise InputError(f"{unknown_name('controller', name, [*BUILT_IN, *SUMO_DRIVERS])} Your own is module:Class")
    try:
        found: Callable[[Config], Any] = getattr(import_from_here(module), attribute)
    except Exception as error:
        raise InputError(f"{name}: cannot be loaded: {one_line(error)}") from None
    if not callable(getattr(found, "step", None)):
        raise InputError(f"{name}: has no step method")
    return found


def next_signal(seen: Observation) -> Signal | None:
    """The newest message of the next light."""
    light = shown(sorted(seen.signals, key=lambda signal: signal.stop_line), seen.ego.position)
    same = [signal for signal in seen.signals if light and signal.stop_line == light.stop_line]
    return max(same, key=lambda signal: signal.stamp, default=None)


@dataclasses.dataclass(frozen=True)
class Lights(Signal):
    """The next light, for a `step` that expects one. Iterating over it gives every message that has arrived."""

    messages: tuple[Signal, ...] = ()

    def __iter__(self) -> Iterator[Signal]:
        return iter(self.messages)


def _lights(seen: Observation) -> Lights | None:
    if (light := next_signal(seen)) is None:
        return None
    return Lights(**{name: getattr(light, name) for name in Signal.__match_args__}, messages=tuple(seen.signals))


class Entrant:
    """Any controller, with its answers made into commands that the vehicle can carry out."""

    def __init__(self, name: str, config: Config, case: str) -> None:
        self._name, self._config, self._case = name, config, case
        self._controller = self._call("at its construction", find_controller(name), config)
        parameters = inspect.signature(self._controller.step).parameters
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        self._extras = [name for name in ("detections", "zones") if takes_any or name in parameters]

    @property
    def model_failed(self) -> bool:
        """Whether a predictor or a planner gave way to its fallback at any step."""
        counts = self._controller.diagnostics if isinstance(self._controller, Controller) else {}
        return bool(counts.get("predictions_failed") or counts.get("plans_failed"))

    def _call(self, when: str, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            if self._name in BUILT_IN:
                raise
            raise InputError(f"{self._name}: in {self._case} {when}: {one_line(error)}") from error

    def step(self, now: float, seen: Observation) -> Command:
        """A `step` with only four arguments gets no sensor or zones."""
        when = f"at {now:g} s"
        if seen.proceed and hasattr(self._controller, "proceed"):
            self._call(when, self._controller.proceed)
        extras = {name: getattr(seen, name) for name in self._extras}
        answer = self._call(
            when, functools.partial(self._controller.step, now, seen.ego, seen.vehicles, _lights(seen), **extras)
        )
        wanted = getattr(answer, "acceleration", answer)
        if not isinstance(wanted, numbers.Real) or not math.isfinite(wanted):
            raise InputError(
                f"{self._name}: in {self._case} at {now:g} s: step gave {wanted!r:.60}, not an acceleration"
            )
        limits = self._config.limits
        acceleration = min(max(float(wanted), limits.acceleration_min), limits.acceleration_max)
        mode, predicted = getattr(answer, "mode", Mode.FOLLOW), getattr(answer, "leader_positions", ())
        return Command(now, acceleration, 0.0, self._config.watchdog.command_validity, mode, predicted)
