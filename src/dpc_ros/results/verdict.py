"""A run in one sentence."""

import numpy as np

from dpc_ros.results.columns import AT_REST, Floats, Trace
from dpc_ros.results.incidents import Incident, Kind
from dpc_ros.results.run import Run

OPEN_LOOP = " That is the recorded motion: the vehicle did not react to the recomputed commands."
PHRASES = {
    Kind.CONTACT: "touched the vehicle ahead {times}",
    Kind.CROSSING: "collided with crossing traffic at {each} s",
    Kind.RAN_INTO: "ran into a vehicle on its own road at {each} s",
    Kind.STRUCK: "was struck by a vehicle on its own road at {each} s",
    Kind.RED_ENTRY: "crossed the stop line on red {times}",
    Kind.MOVED_ON: "moved on from over the stop line on red {times}",
    Kind.STOP_SIGN: "rolled through a stop sign {times}",
    Kind.HALT: "was halted {times}",
    Kind.TAKE_OVER: "asked for a take-over {times}",
    Kind.NEAR_MISS: "came within {least:.1f} s of a collision",
    Kind.TOO_CLOSE: "came {most:.1f} m inside the guard's distance",
    Kind.CLOSE_ARRIVAL: "had a vehicle appear {most:.1f} m inside the guard's distance",
    Kind.HEADWAY: "came {most:.1f} m inside the safe headway",
    Kind.GUARD: "needed the guard {times}",
    Kind.FALLBACK: "had no usable plan {times}",
}


def verdict_on(run: Run, trace: Trace, incidents: list[Incident], unknown_steps: int, distance: float) -> str:
    faults = _phrases([incident for incident in incidents if incident.kind.is_unsafe])
    faults += [f"had no known position or speed in {unknown_steps} of its steps"] if unknown_steps else []
    subject = "Until the run was interrupted, the CAV" if run.interrupted else "The CAV"
    if faults:
        sentence = f"{subject} {_listed(faults)}."
    elif len(trace.time) < 2:
        sentence = f"The run {'was interrupted' if run.interrupted else 'ended'} before there was anything to judge."
    elif not trace.ours.any():
        sentence = "The controller never drove."
    else:
        clean = "no contact" if np.isnan(trace.stop_line).all() else "no contact and no entry on red"
        caveat = f", but {_listed(_phrases(incidents))}" if incidents else ""
        sentence = f"{subject} {_outcome(trace.speed[trace.ours], distance)} with {clean}{caveat}."
    return sentence + (OPEN_LOOP if run.open_loop else "")


def on_person(trace: Trace, seconds: float, incidents: list[Incident]) -> str:
    """The sentence to add if a person drove. What went wrong meanwhile is not ours, but it is said."""
    if trace.ours.all():
        return ""
    meanwhile = f" In that time the vehicle {_listed(_phrases(incidents))}." if incidents else ""
    return f" A person drove for {seconds:.1f} s, which the figures leave out.{meanwhile}"


def _phrases(incidents: list[Incident]) -> list[str]:
    phrases = []
    for kind, phrase in PHRASES.items():
        if values := [incident.value for incident in incidents if incident.kind is kind]:
            times = "once" if len(values) == 1 else f"{len(values)} times"
            each = _listed([f"{value:.1f}" for value in values])
            phrases.append(phrase.format(times=times, each=each, least=min(values), most=max(values)))
    return phrases


def _listed(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def _outcome(speed: Floats, distance: float) -> str:
    if speed.max() < AT_REST:
        return "stood still"
    if speed[-1] < AT_REST:
        return "came to a stop"
    return f"drove {distance:.0f} m" if distance < 1000 else f"drove {distance / 1000:.1f} km"
