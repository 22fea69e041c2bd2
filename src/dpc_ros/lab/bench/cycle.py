"""The cost of a solve and of a whole step, with the contenders taking turns on the same inputs.

So each runs on caches that the others have used, as it would between two cycles. A solve includes passing the data.
"""

import gc
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from dpc_ros.common.schema import build
from dpc_ros.core import Controller, load_config
from dpc_ros.core.controller import Chain
from dpc_ros.core.planner.paper_planner import PaperPlanner
from dpc_ros.lab.bench.baseline import Daqp, PaperStack, QpOases
from dpc_ros.lab.bench.figures import Figure, Timing, at_least, at_most
from dpc_ros.sim.road.road import Road
from dpc_ros.sim.road.scenario import Scenario, load_scenario

Result = TypeVar("Result")
APPROACH = 26.0  # s, until the platoon has nearly stopped


class Stopwatch(defaultdict[str, list[float]]):
    def __init__(self) -> None:
        super().__init__(list)

    def time(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        start = time.perf_counter()
        result = function(*arguments)
        self[name].append(time.perf_counter() - start)
        return result


def _take_turns(seed: int, watch: Stopwatch) -> float:
    """One approach with five drivers. Returns the largest disagreement between the contenders' commands."""
    config = load_config("paper")
    scenario = load_scenario("paper_6", {"seed": seed, "duration": APPROACH})
    road, own_road = Road(scenario, config), Road(scenario, load_config())
    paper, default, stack = Controller(config), Controller(), PaperStack(config, len(scenario.vehicles))
    acados, qpoases, dense = PaperPlanner(config), QpOases(config), Daqp(config)
    disagreement = 0.0
    while not road.finished:
        ego, vehicles, (signal,) = road.observe()[:3]
        command = watch.time("Step, paper profile", paper.step, road.now, ego, vehicles, signal)
        answers = [watch.time("Step, baseline", stack.step, ego, vehicles, signal.stop_line)]
        solution = watch.time("Solve, acados", acados.solve, *stack.problem)
        answers.append(config.limits.acceleration_min if solution is None else solution[0, 0])
        answers.append(watch.time("Solve, qpOASES", qpoases.solve, *stack.problem))
        answers.append(watch.time("Solve, DAQP", dense.solve, *stack.problem))
        disagreement = max(disagreement, *(abs(answer - command.acceleration) for answer in answers))
        # The same drivers, but its own vehicle: one that ignored its commands would give it odd problems.
        ego, vehicles, (signal,) = own_road.observe()[:3]
        own_command = watch.time("Step, default profile", default.step, road.now, ego, vehicles, signal)
        for each, applied in ((road, command), (own_road, own_command)):
            each.cav.apply(applied, each.now)
            each.step()
    return disagreement


def compare(seeds: int) -> Iterator[Figure]:
    gc.freeze()  # as the nodes do
    watch = Stopwatch()
    disagreement = max(_take_turns(seed, watch) for seed in range(seeds))
    timings = {name: Timing.of(samples) for name, samples in sorted(watch.items())}
    yield from (Figure(f"{name}: median / p99", str(timing)) for name, timing in timings.items())
    yield at_most("Largest disagreement between their commands", disagreement, 1e-3, "m/s2")
    for ours, baseline, median, p99 in (
        ("Solve, acados", "Solve, qpOASES", 1, None),
        ("Step, paper profile", "Step, baseline", 4, 4),
        ("Step, default profile", "Step, baseline", 2.5, 2.5),
    ):
        yield at_least(f"{ours}: times faster, median", timings[baseline].median / timings[ours].median, median)
        if p99:
            yield at_least(f"{ours}: times faster, p99", timings[baseline].p99 / timings[ours].p99, p99)


def _platoon_road(profile: str, drivers: int, horizon: int, duration: float) -> Road:
    vehicles = [{"position": -120 - 42 * index, "speed": 12} for index in range(drivers)]
    scenario = {"duration": duration, "vehicles": vehicles, "light": {"stop_line": 0, "start": "red"}}
    return Road(build(Scenario, scenario), load_config(profile, {"mpc.horizon": horizon}))


def growth(duration: float) -> Iterator[Figure]:
    """Ten times the size may cost ten times as much."""
    for profile in ("paper", "default"):
        watch = Stopwatch()
        sizes = {"base": (5, 50), "5 to 50 drivers": (50, 50), "50 to 500 steps": (5, 500)}
        roads = {name: _platoon_road(profile, *size, duration) for name, size in sizes.items()}
        chains = {name: Chain(road.config) for name, road in roads.items()}
        while not roads["base"].finished:
            for name, road in roads.items():
                ego, vehicles, signals = road.observe()[:3]
                road.cav.apply(watch.time(name, chains[name].step, road.now, [ego], vehicles, signals)[1], road.now)
                road.step()
        base = Timing.of(watch.pop("base")).median
        for name, samples in watch.items():
            yield at_most(f"Growth of a step, {profile} profile, {name}", Timing.of(samples).median / base, 10, "times")
