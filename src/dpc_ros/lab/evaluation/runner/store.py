"""The finished runs of an evaluation, one a line, kept so that it can resume."""

import contextlib
import hashlib
import inspect
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.common.ownership import check_replaceable, locked
from dpc_ros.core import Config, plugins
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.controllers import find_controller
from dpc_ros.lab.evaluation.measures import COUNTS, MEASURES, Result
from dpc_ros.lab.evaluation.runner.workers import Job
from dpc_ros.sim.sumo.simulation import input_files

FORMAT, VERSION = "dpc_ros evaluation", 1
RUNS, SUMMARY, REPORT, TABLES = "runs.jsonl", "summary.json", "report.html", "results.md"
VERDICT = SUMMARY, REPORT, TABLES
PACKAGE = Path(__file__).parents[3]
CODE = ("common", "core", "_solver", "results", "sim", "lab/evaluation")


def _digest(files: Iterable[Path], *facts: object) -> str:
    digest = hashlib.sha256(repr(facts).encode())
    for file in files:
        with contextlib.suppress(OSError):  # whoever needs the file says what is wrong with it
            digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def _own_code(controller: str) -> list[Path]:
    if ":" not in controller:
        return []
    find_controller(controller)
    return _code_beside(controller.partition(":")[0])


def _plugin_code(config: Config) -> list[Path]:
    """That of the predictor and the planner in use, if they are not ours."""
    chosen = plugins.PREDICTORS.factory(config.prediction.model), plugins.PLANNERS.factory(config.mpc.problem)
    modules = {getattr(each, "__module__", "") for each in chosen} | {m.__name__ for m in plugins.loaded.values()}
    own = (name for name in sorted(modules) if name.partition(".")[0] not in ("dpc_ros", "functools"))
    return [file for name in own if getattr(sys.modules.get(name), "__file__", None) for file in _code_beside(name)]


def _code_beside(name: str) -> list[Path]:
    """A user's module, and all loaded modules from its folder."""
    own = Path(inspect.getfile(sys.modules.get(name.partition(".")[0]) or sys.modules[name]))
    if own.parent.name == "site-packages":  # the others there are not the user's
        return [own]
    folder = own.parent
    loaded = {Path(file) for module in list(sys.modules.values()) if (file := getattr(module, "__file__", None))}
    return sorted(
        file
        for file in loaded
        if folder in file.parents
        and "site-packages" not in file.relative_to(folder).parts
        and PACKAGE not in file.parents
    )


def fingerprints(suite: Suite, families: Iterable[str], controllers: Iterable[str]) -> dict[tuple[str, str], str]:
    """For each family and controller, a digest of the code, the settings and the files that decide its runs."""
    code = sorted(file for name in CODE for file in (PACKAGE / name).rglob("*") if file.suffix in (".py", ".so"))
    common = _digest(code, suite.seed, sorted(suite.overrides.items()), np.__version__, suite.ideal_radio)
    own = {controller: _digest(_own_code(controller)) for controller in controllers}
    prints = {}
    for family in families:
        case = make_case(suite, family, 0)
        scenario, models = case.scenario, _digest(_plugin_code(case.config))
        files = [Path(file) for file in (scenario.recording.path, scenario.recording.signal) if file]
        road = _digest(input_files(scenario.sumo) if scenario.sumo.config else files, scenario, models)
        prints.update({(family, controller): _digest([], common, road, own[controller]) for controller in own})
    return prints


class Store:
    """Results that other code or settings made are dropped, to be run again."""

    def __init__(self, folder: Path, prints: dict[tuple[str, str], str]) -> None:
        self.file = folder / RUNS
        self.results: dict[Job, Result] = {}
        self.outdated = 0
        self._prints = prints
        for result in self._read():
            job = Job(result["family"], result["case"], result["controller"])
            if prints.get((job.family, job.controller), result["fingerprint"]) == result["fingerprint"]:
                self.results[job] = result
            else:
                self.outdated += 1
        with replacing(self.file) as stream:
            lines = [{"format": FORMAT, "version": VERSION}, *self.results.values()]
            stream.writelines(json.dumps(line) + "\n" for line in lines)

    def _read(self) -> Iterator[Result]:
        for line in self.file.read_bytes().splitlines() if self.file.exists() else []:
            with contextlib.suppress(ValueError):  # a line that a crash cut short is run again
                result = json.loads(line)
                if isinstance(result, dict) and result.keys() >= {*Job._fields, "fingerprint"}:
                    yield {**dict.fromkeys(COUNTS, 0), **dict.fromkeys(MEASURES), **result}  # an older one has fewer

    def add(self, result: Result) -> None:
        job = Job(result["family"], result["case"], result["controller"])
        self.results[job] = {**result, "fingerprint": self._prints[job.family, job.controller]}
        try:
            with self.file.open("a", encoding="utf-8") as stream:
                stream.write(json.dumps(self.results[job]) + "\n")
        except OSError as error:
            raise InputError(f"{self.file}: cannot be written: {error.strerror}") from None


@contextlib.contextmanager
def claim_folder(folder: Path, kept: Sequence[str] = (RUNS,), verdict: Sequence[str] = VERDICT) -> Iterator[None]:
    """Make the folder ours alone, and take away the last verdict, which must not stand beside newer runs."""
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(folder, "evaluation"))
            for name in (*kept, *verdict):
                check_replaceable(folder / name, FORMAT, "evaluation")
            for name in verdict:
                (folder / name).unlink(missing_ok=True)
        except FileExistsError:
            raise InputError(f"{folder}: not a folder") from None
        except OSError as error:
            raise InputError(f"{folder}: cannot hold the results: {error.strerror}") from None
        yield
