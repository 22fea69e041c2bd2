"""A bag as a run: as it was recorded, or with its commands computed again."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from dpc_ros.core.profiles import load_config
from dpc_ros.core.settings import Config
from dpc_ros.lab.bags.bag import Bag
from dpc_ros.lab.bags.frames import frames_of, is_measured
from dpc_ros.lab.bags.input_replay import InputReplay
from dpc_ros.lab.bags.steps import TOLERANCE, SnapshotReplay, Step, recorded_steps
from dpc_ros.results.remarks import add_remarks, old_and_new
from dpc_ros.results.run import Run
from dpc_ros.ros.messages import topics

AS_SEEN = "The vehicles ahead and the light are as the controller saw them; a vehicle is left out while it is silent."


def chooser(profile: str | None, changes: Mapping[str, Any]) -> Callable[[Config | None], Config]:
    """A profile replaces the recorded settings, and `changes` go over either."""

    @functools.cache
    def choose(recorded: Config | None) -> Config:
        if profile or recorded is None:
            return load_config(profile or "default", changes)
        return load_config("default", {**recorded.as_dict(), **changes})

    return choose


def recorded_run(bag: Bag) -> Run:
    config = bag.settings()
    steps = recorded_steps(bag) if config else InputReplay(bag, chooser(None, {})).steps(decide=False)
    run = _run(bag, steps, config or load_config(), _profile(bag), replayed=False)
    if not bag.on(topics.COMMAND):
        run.notes.append("The bag holds no commands; dpc replay computes some.")
    return run


def replayed_run(bag: Bag, profile: str | None = None, changes: Mapping[str, Any] | None = None) -> Run:
    """With the recorded settings, the recorded snapshots are replayed; otherwise all four stages run on the inputs.

    Even where every plan matches, a command can differ if live timing decided it.
    """
    snapshots = bag.on(topics.PLATOON) or bag.on(topics.ESTIMATES)
    # Without the commands that acted, the brakes could never earn any trust.
    unlearnt = {} if snapshots or bag.on(topics.COMMAND) else {"actuator.learn": False}
    choose = chooser(profile, {**unlearnt, **(changes or {})})
    config = choose(bag.settings())
    as_recorded = bool(snapshots) and (
        not (profile or changes) or all(choose(recorded) == recorded for recorded in map(bag.settings, snapshots))
    )
    replay = SnapshotReplay(bag, config) if as_recorded else InputReplay(bag, choose)
    label = (profile or _profile(bag)) + (", changed" if changes and not as_recorded else "")
    run = _run(bag, replay.steps(), config, label, replayed=True)
    before = bag.settings() or load_config(profile or "default", unlearnt)
    if changed := old_and_new(before, config):
        run.notes.append(f"This replay changes {changed}.")
    differences = [abs(f.command - f.recorded_command) for f in run.frames if f.recorded_command is not None]
    differing = [difference for difference in differences if difference > TOLERANCE]
    if differing:
        run.notes.append(
            f"{len(differing):,} of {len(differences):,} commands differ from the recorded ones, "
            f"by at most {max(differing):.2g} m/s²."
        )
    run.notes += replay.notes()
    reproduced = isinstance(replay, SnapshotReplay) and max(replay.plan_errors, default=1.0) <= TOLERANCE
    run.open_loop = not reproduced
    return run


def _profile(bag: Bag) -> str:
    return bag.about.get("profile") or ("as recorded" if bag.settings() else "default")


def _run(bag: Bag, steps: Iterable[Step], config: Config, profile: str, replayed: bool) -> Run:
    notes = [AS_SEEN]
    frames = frames_of(bag, steps, replayed, notes)
    if laps := bag.entries[-1].lap:
        notes.append(f"Time goes back in the bag. Its {laps + 1} laps are shown one after the other.")
    name = bag.path.resolve().name
    source = f"{'replay of the bag' if replayed else 'bag'} {name}"
    run = Run(bag.about.get("title") or name, profile, source, config, frames, [*bag.notes, *notes])
    run.measured = is_measured(bag, frames)
    add_remarks(run)
    return run
