"""The figures of one run, all from the simulator's true state."""

from typing import Any, NamedTuple

import numpy as np

from dpc_ros.core.types import PERIOD
from dpc_ros.lab.evaluation.avoidability import collision_was_avoidable, red_entry_was_avoidable
from dpc_ros.lab.evaluation.cases import Case
from dpc_ros.lab.evaluation.energy import energy_lost
from dpc_ros.lab.evaluation.energy_bound import least_energy
from dpc_ros.lab.evaluation.families.lights import red_alone
from dpc_ros.lab.evaluation.trial import Trial
from dpc_ros.results.columns import AT_REST, Trace, trace_of
from dpc_ros.results.summary import red_entries, summarize_trace

Result = dict[str, Any]  # `family`, `case` and `controller`, then the keys of COUNTS and MEASURES
CATCHING_UP = 1.0  # m/s2 at which a run that ends slowly is taken to regain the pace
FAR_OFF = 20.0  # s; a longer time to collision counts as this, or one harmless run would decide the mean
PREDICTION_STRIDE = 5  # steps between the predictions that are checked


class Measure(NamedTuple):
    label: str
    unit: str
    decimals: int


COUNTS = {
    "avoidable_collisions": "Avoidable collisions",
    "unavoidable_collisions": "Unavoidable collisions",
    "avoidable_red_entries": "Avoidable red entries",
    "unavoidable_red_entries": "Unavoidable red entries",
    "crossing_collisions": "Collisions with crossing traffic",
    "struck": "Struck by another",
    "unfinished": "Unfinished",
    "model_failures": "Predictor or planner failed",
}
MEASURES = {
    "least_gap": Measure("Least gap", "m", 1),
    "least_time_to_collision": Measure("Least time to collision", "s", 1),
    "guard_interventions": Measure("Guard interventions", "", 2),
    "rms_acceleration": Measure("RMS acceleration", "m/s²", 2),
    "peak_acceleration": Measure("Peak acceleration", "m/s²", 2),
    "rms_jerk": Measure("RMS jerk", "m/s³", 2),
    "peak_jerk": Measure("Peak jerk", "m/s³", 1),
    "stops": Measure("Stops", "", 2),
    "travel_time": Measure("Travel time", "s", 1),
    "delay": Measure("Delay", "s", 1),
    "energy": Measure("Energy", "kJ", 0),
    "energy_recuperating": Measure("Energy, recuperating", "kJ", 0),
    "energy_over_least": Measure("Energy over the least possible", "", 3),
    "green_to_line": Measure("From green to the line", "s", 1),
    "peak_braking": Measure("Peak braking", "m/s²", 2),
    "prediction_error_1s": Measure("Prediction error at 1 s", "m", 2),
    "prediction_error_3s": Measure("Prediction error at 3 s", "m", 2),
    "prediction_error_5s": Measure("Prediction error at 5 s", "m", 2),
}


def is_clean(result: Result) -> bool:
    """Only these runs count toward comfort, time and energy: running a red must not win."""
    return not any(result[name] for name in COUNTS)


def breaks_limit(result: Result) -> bool:
    return bool(result["avoidable_collisions"] or result["avoidable_red_entries"])


def measure(trial: Trial, case: Case) -> Result:
    trace = trace_of(trial.run.frames)
    summary = summarize_trace(trace, trial.run)
    # The controller hears no crossing traffic and does not give way, so those collisions are counted apart.
    crossing = any(collision.crossing for collision in trial.run.collisions[:1])
    collided = trial.hit is not None and not crossing
    at_fault = collided and collision_was_avoidable(trial)
    on_red = [  # moving on from a rest over the line is always avoidable
        bool(trace.position[step] > trace.stop_line[step]) or red_entry_was_avoidable(trial, int(step))
        for step in red_entries(trace)
    ]
    to_collision = summary.least_time_to_collision
    figures = {
        **{name: getattr(summary, name, None) for name in MEASURES},
        "least_time_to_collision": None if to_collision is None else min(to_collision, FAR_OFF),
        "peak_braking": max(-float(trace.acceleration[trace.speed > AT_REST].min(initial=0.0)), 0.0),
        **(_efficiency(trace, case) if trial.finished else {}),
        **(_against_least(trace, case) if trial.finished and is_bounded(case) else {}),
        **{f"prediction_error_{seconds}s": _prediction_error(trial, seconds) for seconds in (1, 3, 5)},
    }
    return {
        "avoidable_collisions": int(at_fault),
        "unavoidable_collisions": int(collided and not at_fault),
        "avoidable_red_entries": on_red.count(True),
        "unavoidable_red_entries": on_red.count(False),
        "crossing_collisions": int(crossing),
        "struck": int(trial.struck and not crossing),
        "unfinished": int(not trial.finished and trial.hit is None and not trial.struck),
        "model_failures": int(trial.model_failed),
        **{name: None if value is None else round(value, 4) for name, value in figures.items()},
    }


def _efficiency(trace: Trace, case: Case) -> dict[str, float]:
    time, position, speed = trace.time.copy(), trace.position - trace.position[0], trace.speed.copy()
    limit = case.config.limits.speed_max
    if case.distance is not None and len(time) > 1:  # the last step is cut at the finish line
        for values in (time, speed, position):
            values[-1] = np.interp(case.distance, position[-2:], values[-2:])
    recorded = bool(case.scenario.recording.path)
    pace = case.pace or (max(float(np.fmin(trace.leader_speed[-1], limit)), 1.0) if recorded else limit)
    travel_time = float(time[-1] + max(pace - speed[-1], 0.0) ** 2 / (2 * CATCHING_UP * pace))
    energy, recuperating = energy_lost(position, speed)
    delay = travel_time - float(position[-1]) / limit
    if recorded and position[-1] > 1.0:
        # A recording ends at a time, not at a place, so these two are scaled to a kilometre.
        travel_time, energy, recuperating = (
            value * 1e3 / float(position[-1]) for value in (travel_time, energy, recuperating)
        )
    return {"travel_time": travel_time, "delay": delay, "energy": energy, "energy_recuperating": recuperating}


def is_bounded(case: Case) -> bool:
    """Whether the least possible energy is known."""
    return case.name.startswith(f"{red_alone.__name__}:") and case.distance is not None


def _against_least(trace: Trace, case: Case) -> dict[str, float | None]:
    light, position = case.scenario.light, trace.position - trace.position[0]
    assert light.stop_line is not None and light.remaining is not None
    line, speeds = light.stop_line - float(trace.position[0]), (float(trace.speed[0]), float(trace.speed[-1]))
    finish = float(position[-1]), float(trace.time[-1])
    limits = case.config.limits.speed_max, case.config.comfort.acceleration
    least = least_energy(speeds, line, light.remaining, finish, limits)
    return {
        "energy_over_least": None if least is None else energy_lost(position, trace.speed)[0] / least,
        "green_to_line": float(trace.time[np.argmax(position > line)]) - light.remaining,
    }


def _prediction_error(trial: Trial, seconds: int) -> float | None:
    """The mean distance between where the leader was predicted to be and where it was, if still in the lane."""
    frames, ahead, errors = trial.run.frames, round(seconds / PERIOD), []
    for step in range(0, len(frames) - ahead, PREDICTION_STRIDE):
        predicted, others = trial.predictions[step], frames[step].others
        if len(predicted) >= ahead and others:
            # Just after a cut-in, the vehicle that is meant is not yet the nearest.
            meant = others[int(np.argmin([abs(other.position - predicted[0]) for other in others]))]
            if abs(meant.position - predicted[0]) < 2 * meant.length + meant.speed:
                later = frames[step + ahead].others
                errors += [abs(other.position - predicted[ahead - 1]) for other in later if other.name == meant.name]
    return float(np.mean(errors)) if errors and np.isfinite(errors).all() else None
