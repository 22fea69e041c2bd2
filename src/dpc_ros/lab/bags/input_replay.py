"""The whole controller on a bag's inputs, for settings that it did not run with."""

from collections import deque
from collections.abc import Callable, Iterator

from dpc_ros.core.controller import Chain, failure_notes
from dpc_ros.core.gate.stage import Gate
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import PastCommand, Snapshot
from dpc_ros.core.types import PERIOD, Mode
from dpc_ros.lab.bags.bag import Bag, Entry, Key
from dpc_ros.lab.bags.steps import Decision, Step, recorded_decision, through_gate
from dpc_ros.ros.messages import convert, topics
from dpc_ros.ros.messages.route import from_signal, from_zones
from dpc_ros.ros.messages.traffic import from_detections, from_vehicles

LONGEST_SILENCE = 10.0  # s without any input that is stepped through; the rest of a longer one is skipped
INSTANT = 1e-5  # s
OFF_CLOCK = {"ego_off_clock": topics.EGO, "reports_off_clock": topics.VEHICLES, "signals_off_clock": topics.SIGNAL}

Tick = tuple[Key, list[Entry], Entry | None]  # with the inputs since the last one, and the recorded snapshot


class InputReplay:
    """`choose` gives the settings to use, from those recorded at each step or None."""

    def __init__(self, bag: Bag, choose: Callable[[Config | None], Config]) -> None:
        self._bag = bag
        self._choose = choose
        self._chain = Chain(choose(bag.settings()))

    def steps(self, decide: bool = True) -> Iterator[Step]:
        bag, chain = self._bag, self._chain
        commands = bag.by_key(topics.COMMAND)
        to_act = deque(sorted(commands))
        previous: Decision | None = None
        present_lap = 0
        for key, inputs, recorded_snapshot in _ticks(bag):
            if key[0] != present_lap:
                present_lap = key[0]
                chain.aggregator.start_afresh()
            if recorded_snapshot:
                chain.aggregator.reconfigure(self._choose(bag.settings(recorded_snapshot)))
            while to_act and to_act[0] < key:
                lap, stamp = past = to_act.popleft()
                acted = recorded_decision(bag, commands[past])
                if acted and acted.mode != Mode.WAITING and lap == key[0]:
                    chain.aggregator.add_command(PastCommand(stamp, acted.acceleration))
            snapshot = self._snapshot(key[1], inputs)
            step = Step(key, snapshot, recorded=recorded_decision(bag, commands.get(key)))
            if decide:
                snapshot = _continuing(snapshot, previous)
                estimates = chain.estimator.estimate(snapshot)
                step.drivers, step.estimates, step.plan = estimates.drivers, estimates, chain.planner.plan(estimates)
                # A gate that lived on would take its own commands for those that acted.
                step.recomputed = through_gate(Gate(snapshot.config), snapshot, step.plan)
                previous = step.recomputed if snapshot.ego else None
            yield step

    def _snapshot(self, now: float, inputs: list[Entry]) -> Snapshot:
        heard = {topic: [self._bag.read(e) for e in inputs if e.topic == topic] for topic in topics.INPUTS}
        return self._chain.aggregator.snapshot(
            now,
            [convert.from_ego(message) for message in heard[topics.EGO]],
            [report for message in heard[topics.VEHICLES] for report in from_vehicles(message)],
            [from_signal(message) for message in heard[topics.SIGNAL]],
            [from_detections(message) for message in heard[topics.DETECTIONS]],
            from_zones(heard[topics.ZONES][-1]) if heard[topics.ZONES] else None,
        )

    def notes(self) -> list[str]:
        counts = self._chain.aggregator.counts
        return failure_notes(self._chain.estimator, self._chain.planner) + [
            f"{topic} has {counts[key]:,} stamps from another clock." for key, topic in OFF_CLOCK.items() if counts[key]
        ]


def _continuing(snapshot: Snapshot, previous: Decision | None) -> Snapshot:
    """The recorded commands moved the vehicle, but the jerk limit must count from our own last command.

    Or every new command would stay within one step of the recorded one. Ours goes last, with no time to act.
    """
    if previous is None or snapshot.ego is None or snapshot.ego.manual:
        return snapshot
    own = PastCommand(snapshot.stamp - INSTANT, previous.acceleration)
    return snapshot._replace(sent=(*snapshot.sent, own))


def _ticks(bag: Bag) -> Iterator[Tick]:
    """At the recorded controller's own steps, so that the commands pair up."""
    pace = next((topic for topic in (topics.PLATOON, topics.ESTIMATES, topics.COMMAND) if bag.on(topic)), None)
    if pace is None:
        yield from _steady_ticks(bag.on(*topics.INPUTS))
        return
    inputs: list[Entry] = []
    for entry in bag.on(pace, *topics.INPUTS):
        if entry.topic == pace:
            yield entry.key, inputs, None if pace == topics.COMMAND else entry
            inputs = []
        else:
            inputs.append(entry)


def _steady_ticks(entries: list[Entry]) -> Iterator[Tick]:
    """Half a period after the first input: inputs at our own rate would otherwise race with the ticks."""
    waiting = deque(entries)
    while waiting:
        lap, heard = waiting[0].lap, waiting[0].arrival
        origin, count, goes_on = heard + PERIOD / 2, 0, True
        while goes_on:
            now, inputs = origin + count * PERIOD, []
            while waiting and waiting[0].lap == lap and waiting[0].arrival <= now:
                inputs.append(waiting.popleft())
                heard = now
            yield (lap, now), inputs, None
            count += 1
            goes_on = bool(waiting) and waiting[0].lap == lap and now - heard < LONGEST_SILENCE
