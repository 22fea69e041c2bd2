"""Steers the draws of the family `anything` toward each goal with CMA-ES, in campaigns that each start afresh."""

import functools
import importlib
import itertools
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from random import Random
from typing import Any, NamedTuple

import numpy as np

from dpc_ros.common.errors import PlatformError
from dpc_ros.lab.evaluation.cases import Case, Suite, drawn_case
from dpc_ros.lab.evaluation.controllers import SUBJECT
from dpc_ros.lab.evaluation.families import ANYTHING
from dpc_ros.lab.evaluation.measures import measure
from dpc_ros.lab.evaluation.runner.workers import worker_pool
from dpc_ros.lab.evaluation.search.goals import GOALS, Margin
from dpc_ros.lab.evaluation.trial import drive_case

DRAWS = 99  # that are steered: all but those for the hills far ahead
SCOUTS, POPULATION, GENERATIONS = 32, 16, 14  # of a campaign, which also ends at a counterexample
PARENTS = 3  # few, since the mean of unlike scenarios is like none of them
FIRST_SPREAD = 0.15


class Steered(Random):
    """Gives the numbers that it is handed, held within 0 to 1, and random ones after those."""

    numbers: Iterator[float]

    def random(self) -> float:
        return min(max(next(self.numbers, super().random()), 0.0), 1.0 - 1e-9)

    def uniform(self, a: float, b: float) -> float:
        return float(f"{super().uniform(a, b):.4g}")  # for whoever reads the scenario

    def choice(self, seq: Any) -> Any:
        return seq[int(self.random() * len(seq))]  # near numbers make near choices


class Candidate(NamedTuple):
    numbers: tuple[float, ...]
    seed: int  # of the noise, the losses and the drivers

    def case(self, suite: Suite, name: str = ANYTHING) -> Case:
        draw = Steered(self.seed)
        draw.numbers = iter(self.numbers)
        return drawn_case(suite, ANYTHING, name, draw, draw)


class Counterexample(NamedTuple):
    margin: Margin
    goal: str
    candidate: Candidate


def margins_of(case: Case, controller: str = SUBJECT) -> dict[str, Margin]:
    trial = drive_case(case, controller)
    result = measure(trial, case)
    return {name: goal.margin(trial, result) for name, goal in GOALS.items()}


def judge(suite: Suite, candidate: Candidate) -> dict[str, Margin]:
    return margins_of(candidate.case(suite))


class Campaign:
    """Scouts at random, and then climbs down from the best. It holds the noise's seed, so that luck is not a slope."""

    def __init__(self, goal: str, generator: np.random.Generator, cma: Any) -> None:
        self.goal, self.over = goal, False
        self._generator, self._cma = generator, cma
        self._seed = int(generator.integers(2**31))
        self._scouted: list[tuple[float, list[float]]] = []
        self._strategy: Any = None

    def ask(self) -> list[Candidate]:
        self._asked = self._strategy.ask() if self._strategy else self._generator.random((POPULATION, DRAWS))
        return [Candidate(tuple(numbers.tolist()), self._seed) for numbers in self._asked]

    def tell(self, margins: list[float]) -> None:
        self.over = min(margins) < 0
        if self._strategy:
            self._strategy.tell(self._asked, margins)
            self.over |= self._strategy.countiter >= GENERATIONS
            return
        self._scouted += zip(margins, self._asked.tolist(), strict=True)
        if len(self._scouted) >= SCOUTS:
            options = {
                "popsize": POPULATION,
                "CMA_mu": PARENTS,
                "CMA_elitist": True,
                "CMA_active": False,
                "CMA_diagonal": True,
                "randn": lambda *shape: self._generator.standard_normal(shape),
                "seed": np.nan,
                "verbose": -9,
            }
            self._strategy = self._cma.CMAEvolutionStrategy(min(self._scouted)[1], FIRST_SPREAD, options)


def load_cma() -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it misses matplotlib, for plots that we do not make
            return importlib.import_module("cma")
    except ImportError:
        raise PlatformError("--search needs cma: install the package's extra `search`, or add --unguided") from None


class Hunt:
    """Every run is judged by every goal. The outcome does not depend on the number of workers."""

    def __init__(self, suite: Suite, guided: bool = True) -> None:
        self.suite, self.guided = suite, guided
        self.runs = 0
        self.failed: Counter[str] = Counter()
        self.closest: dict[str, Counterexample] = {}
        self._counterexamples: dict[
            tuple[str, int], Counterexample
        ] = {}  # the runs of a campaign are alike, so its worst stands for them
        self._generator = np.random.default_rng(Random(f"search {suite.seed}").getrandbits(64))
        self._cma = load_cma() if guided else None

    @property
    def counterexamples(self) -> list[Counterexample]:
        return sorted(self._counterexamples.values())

    def run(self, runs: int, workers: int, stop: Callable[[], bool]) -> Iterator[None]:
        """Yields after each run."""
        campaigns = [Campaign(goal, self._generator, self._cma) for goal in GOALS if self.guided]
        with worker_pool(workers) as pool:
            while self.runs < runs and not stop():
                batch = [candidate for campaign in campaigns for candidate in campaign.ask()] or self._at_random()
                batch, verdicts = batch[: runs - self.runs], []
                try:
                    for candidate, margins in zip(
                        batch, pool.map(functools.partial(judge, self.suite), batch), strict=True
                    ):
                        self._note(candidate, margins)
                        verdicts.append(margins)
                        yield
                except BrokenProcessPool:
                    if not stop():
                        raise PlatformError("a worker process died; the counterexamples so far are written") from None
                if self.runs < runs and not stop():
                    campaigns = self._go_on(campaigns, iter(verdicts))

    def _at_random(self) -> list[Candidate]:
        return [Candidate((), int(seed)) for seed in self._generator.integers(2**62, size=POPULATION * len(GOALS))]

    def _go_on(self, campaigns: list[Campaign], verdicts: Iterator[dict[str, Margin]]) -> list[Campaign]:
        for campaign in campaigns:
            campaign.tell([margins[campaign.goal].value for margins in itertools.islice(verdicts, POPULATION)])
        return [Campaign(each.goal, self._generator, self._cma) if each.over else each for each in campaigns]

    def _note(self, candidate: Candidate, margins: dict[str, Margin]) -> None:
        self.runs += 1
        for goal, margin in margins.items():
            counterexample = Counterexample(margin, goal, candidate)
            self.closest[goal] = min(self.closest.get(goal, counterexample), counterexample)
            if margin.value < 0:
                self.failed[goal] += 1
                self._counterexamples[goal, candidate.seed] = min(
                    self._counterexamples.get((goal, candidate.seed), counterexample), counterexample
                )
