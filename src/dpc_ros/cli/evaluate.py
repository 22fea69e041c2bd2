"""dpc evaluate"""

import argparse
import json
import os
import shlex
import sys
from pathlib import Path

from tqdm import tqdm

from dpc_ros.cli import arguments as shared
from dpc_ros.cli import evaluate_drivers, evaluate_sensor_logs, evaluate_traffic
from dpc_ros.cli.evaluation_jobs import SUMO, Progress, pause, write_verdict
from dpc_ros.cli.interruption import Interruption
from dpc_ros.cli.outcome import print_outcome
from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import unknown_name
from dpc_ros.core import Controller, plugins
from dpc_ros.lab.evaluation import energy_bound
from dpc_ros.lab.evaluation.cases import Suite, grid, make_case
from dpc_ros.lab.evaluation.controllers import BUILT_IN, SUBJECT, SUMO_DRIVERS, find_controller
from dpc_ros.lab.evaluation.families import ANYTHING, DRAWN, FAMILIES, GENERATED, GRIDS
from dpc_ros.lab.evaluation.measures import COUNTS, Result, breaks_limit, measure
from dpc_ros.lab.evaluation.report import tables
from dpc_ros.lab.evaluation.report.page import report_page
from dpc_ros.lab.evaluation.report.statistics import ALL, Figures, summarize_suite
from dpc_ros.lab.evaluation.report.worst_runs import add_thoughts, write_worst_runs
from dpc_ros.lab.evaluation.runner import store
from dpc_ros.lab.evaluation.runner.workers import Job
from dpc_ros.lab.evaluation.search import counterexamples
from dpc_ros.lab.evaluation.search.goals import GOALS
from dpc_ros.lab.evaluation.search.hunt import Hunt
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.results.folder import claimed_folder, write_run
from dpc_ros.sim.options import make_road

FULL_CASES, QUICK_CASES, RECORDING_CASES, SUMO_CASES = 225, 3, 3, 200  # in each family
MOST_CASES, SEARCH_RUNS = 100_000, 5000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", type=Path, metavar="DIR", help="results (default: runs/evaluation, runs/search or runs/latest)")
    size = parser.add_mutually_exclusive_group().add_argument
    size("--quick", action="store_true", help=f"{QUICK_CASES} cases in each family")
    size("--cases", type=int, metavar="N", help=f"cases in each family (default: {FULL_CASES}, in SUMO {SUMO_CASES})")
    size("--case", metavar="FAMILY:N", help="drive one case with one controller, and write that run's report")
    size(
        "--search",
        type=int,
        nargs="?",
        const=SEARCH_RUNS,
        metavar="N",
        help=f"let an optimiser hunt for failures in N runs (default: {SEARCH_RUNS}), and write each as a scenario",
    )
    add("--unguided", action="store_true", help="with --search: draw the runs at random, with no optimiser")
    add("--families", metavar="A,B", help=f"only these of: {', '.join(GENERATED)}")
    add("--controllers", metavar="A,B", help=f"only these of: {', '.join([*BUILT_IN, *SUMO_DRIVERS])}, module:Class")
    add("--add", action="append", default=[], metavar="MODULE:CLASS", help="your own controller, beside the others")
    add(
        "--recording",
        action="append",
        default=[],
        metavar="FILE",
        help="a recording's CSV, or a scenario file that names one",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting of the default profile")
    add("--ideal-vehicle", action="store_true", help="a level road, and a vehicle that does exactly as it is told")
    add("--seed", type=int, default=0, metavar="N", help="seed of the whole suite")
    add("--workers", type=int, default=len(os.sched_getaffinity(0)), metavar="N", help="default: one for each core")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers; or its scheduler file")
    add("--keep-traces", action="store_true", help="keep each run's folder, under traces/")
    shared.add_plugins(parser)
    shared.add_sumo(parser)
    evaluate_traffic.add_arguments(parser)
    evaluate_drivers.add_arguments(parser)
    evaluate_sensor_logs.add_arguments(parser)


def _names(text: str) -> list[str]:
    if not (names := [name.strip() for name in text.split(",") if name.strip()]):
        raise InputError(f"expected names with commas between them, not {text!r}")
    return list(dict.fromkeys(names))


def _suite(arguments: argparse.Namespace) -> Suite:
    flags = {name: vars(arguments)[name] for name in ("ideal_vehicle", "ideal_radio", "keep_traces")}
    whole = arguments.cav_share is not None
    suite = Suite(
        arguments.seed, shared.overrides(arguments), {}, plugins=tuple(plugins.loaded), whole_traffic=whole, **flags
    )
    for file in map(Path, dict.fromkeys(arguments.recording)):
        name = f"recording_{file.stem}"
        if name in suite.own_roads:
            raise InputError(f"{file}: another recording has the name {file.stem}; rename one")
        is_scenario = file.suffix.lower() in (".yaml", ".yml")
        suite.own_roads[name] = (str(file), {}) if is_scenario else ("", {"recording.path": str(file)})
        if not make_case(suite, name, 0).scenario.recording.path:
            raise InputError(f"{file}: names no recording under recording.path")
    if sumo := {key: value for key, value in vars(arguments).items() if key.startswith("sumo.") and value}:
        suite.own_roads[SUMO] = ("", sumo)
    return suite


def _check(suite: Suite, families: list[str], controllers: list[str]) -> None:
    """Whatever can be refused is refused here, before the folder is touched."""
    known = [*GENERATED, *suite.own_roads]
    for family in families:
        if family not in known:
            raise unknown_name("family", family, known)
        case = make_case(suite, family, 0)
        make_road(case.scenario, case.config)
        Controller(case.config)
    for controller in controllers:
        if controller not in SUMO_DRIVERS:
            find_controller(controller)
        elif families != [SUMO]:
            raise InputError(f"{controller} drives only in SUMO: give --sumo, and no other family or recording")


def _command(arguments: argparse.Namespace, result: Result) -> str:
    words = ["dpc", "evaluate", "--case", f"{result['family']}:{result['case']}"]
    words += ["--controllers", result["controller"]] if result["controller"] != SUBJECT else []
    words += ["--seed", str(arguments.seed)] if arguments.seed else []
    words += ["--ideal-vehicle"] if arguments.ideal_vehicle else []
    words += [word for source in arguments.plugin for word in ("--plugin", source)]
    for file in arguments.recording:
        words += ["--recording", file] if result["family"] == f"recording_{Path(file).stem}" else []
    for flag, key in (("--sumo", "sumo.config"), ("--sumo-vehicle", "sumo.vehicle")):
        words += [flag, vars(arguments)[key]] if result["family"] == SUMO and vars(arguments)[key] else []
    return shlex.join(words + [word for entry in arguments.set for word in ("--set", entry)])


def _one_case(arguments: argparse.Namespace, suite: Suite) -> int:
    family, _, index = arguments.case.rpartition(":")
    controllers = (
        [*_names(arguments.controllers), *arguments.add] if arguments.controllers else arguments.add or [SUBJECT]
    )
    if not (family and index.isdecimal() and len(index) < 10):
        raise InputError(f"--case takes FAMILY:N, as in cut_in:7, not {arguments.case!r}")
    if len(controllers) > 1:
        raise InputError("--case takes one controller")
    _check(suite, [family], controllers)
    out = arguments.out or Path(shared.DEFAULT_OUT)
    with claimed_folder(out):
        case = make_case(suite, family, int(index))
        trial = drive_case(case, controllers[0])
        result = measure(trial, case)
        trial.run.notes += [f"{label}: {result[name]}." for name, label in COUNTS.items() if result[name]]
        add_thoughts(trial, case, controllers[0])
        write_run(trial.run, out)
    print(json.dumps(result))
    print_outcome(trial.run, out)
    return int(controllers[0] == SUBJECT and breaks_limit(result))


def _search(arguments: argparse.Namespace, suite: Suite) -> int:
    if (
        arguments.families
        or arguments.controllers
        or arguments.add
        or arguments.scheduler
        or suite.own_roads
        or suite.keep_traces
    ):
        raise InputError(f"--search drives {SUBJECT} on its own roads, on this machine; it takes --set and --seed")
    _check(suite, [ANYTHING], [SUBJECT])
    hunt = Hunt(suite, guided=not arguments.unguided)
    out = arguments.out or Path("runs/search")
    with counterexamples.claim_folder(out), Interruption() as interruption:
        running = hunt.run(arguments.search, arguments.workers, lambda: interruption.requested)
        try:
            for _ in tqdm(running, total=arguments.search, unit="run", mininterval=pause(), smoothing=0.02):
                pass
        finally:
            print(counterexamples.write(hunt, out))
    return interruption.exit_status or int(
        any(GOALS[counterexample.goal].unsafe for counterexample in hunt.counterexamples)
    )


def _jobs(arguments: argparse.Namespace, suite: Suite, families: list[str], controllers: list[str]) -> list[Job]:
    cases = arguments.cases or (QUICK_CASES if arguments.quick else SUMO_CASES if families == [SUMO] else FULL_CASES)
    # The cases of a recording differ only in the radio's noise and losses.
    counts = {family: min(cases, RECORDING_CASES) if family not in (*DRAWN, SUMO) else cases for family in families}
    for family in GRIDS.keys() & families:
        counts[family] = min(cases if arguments.cases or arguments.quick else MOST_CASES, len(grid(family)))
    most = max(counts.values())
    return [Job(f, index, c) for index in range(most) for f in families if index < counts[f] for c in controllers]


def _publish(summary: Figures, out: Path) -> None:
    groups = list(summary["groups"])
    text = tables.markdown(summary, [name for name in groups if name not in FAMILIES or ALL not in groups])
    write_verdict(out, summary, text, report_page(summary))
    if "red_alone" in summary["groups"] and not energy_bound.is_available():
        print(f"A measure is missing: {energy_bound.UNAVAILABLE}.", file=sys.stderr)
    for incident in summary["incidents"]:
        print(f"{COUNTS[incident['measure']]}: {incident['command']}")
    print(f"{tables.verdict(summary)}\nReport: {(out / store.REPORT).resolve()}")


def main(arguments: argparse.Namespace) -> int:
    if arguments.sensor_logs:
        return evaluate_sensor_logs.main(arguments)
    if evaluate_drivers.is_asked(arguments):
        return evaluate_drivers.main(arguments)
    for name, most in (("cases", MOST_CASES), ("search", 100 * MOST_CASES), ("workers", 1024)):
        if (value := vars(arguments)[name]) is not None and not 1 <= value <= most:
            raise InputError(f"--{name} must be from 1 to {most}, not {value}")
    suite = _suite(arguments)
    if suite.whole_traffic:
        return evaluate_traffic.main(arguments, suite)
    if arguments.ideal_radio:
        raise InputError("--ideal-radio needs --cav-share")
    if arguments.search:
        return _search(arguments, suite)
    if arguments.unguided:
        raise InputError("--unguided needs --search")
    if arguments.case is not None:
        return _one_case(arguments, suite)
    usual = [] if SUMO in suite.own_roads else list(FAMILIES)
    chosen = usual if arguments.families is None else _names(arguments.families)
    families = list(dict.fromkeys([*chosen, *suite.own_roads]))
    usual = [SUBJECT, *SUMO_DRIVERS] if families == [SUMO] else list(BUILT_IN)
    chosen = usual if arguments.controllers is None else _names(arguments.controllers)
    controllers = list(dict.fromkeys([*chosen, *arguments.add]))
    jobs = _jobs(arguments, suite, families, controllers)
    _check(suite, families, controllers)

    out = arguments.out or Path("runs/evaluation")
    with Progress(arguments, suite, out) as progress:
        if (results := progress.run(jobs)) is None:
            return progress.exit_status
        figures = summarize_suite(results, lambda result: _command(arguments, result))
        write_worst_runs(figures, suite, out)
        _publish({**progress.facts, **figures}, out)
    return int(figures["judged"] == SUBJECT and not figures["safe"])
