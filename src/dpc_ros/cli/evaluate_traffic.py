"""dpc evaluate --cav-share"""

import argparse
import contextlib
from pathlib import Path

from dpc_ros.cli.evaluation_jobs import SUMO, Progress, write_verdict
from dpc_ros.common.errors import InputError
from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.mixed_traffic import report
from dpc_ros.lab.evaluation.mixed_traffic.trial import ALL_ACC, traffic_name
from dpc_ros.lab.evaluation.runner import store
from dpc_ros.lab.evaluation.runner.workers import Job
from dpc_ros.sim.sumo import simulation

SEEDS = 3
NOT_WITH_IT = "case search unguided families controllers add recording keep_traces sumo.vehicle"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--cav-share", metavar="A,B", help="with --sumo: what these shares of CAVs, from 0 to 1, do to all traffic")
    add("--ideal-radio", action="store_true", help="with --cav-share: a perfect radio and the ideal sensor")


def _shares(text: str) -> list[float]:
    with contextlib.suppress(ValueError):
        shares = [round(float(word), 4) for word in text.split(",")]
        if all(0 <= share <= 1 for share in shares):
            return sorted({0.0, *shares})
    raise InputError(f"--cav-share takes shares from 0 to 1 with commas between them, as in 0,0.3,1, not {text!r}")


def main(arguments: argparse.Namespace, suite: Suite) -> int:
    for name in NOT_WITH_IT.split():
        if vars(arguments)[name]:
            raise InputError(f"--cav-share does not go with --{name.replace('.', '-').replace('_', '-')}")
    if SUMO not in suite.own_roads:
        raise InputError("--cav-share needs a network, as in --sumo junction")
    traffics = [*map(traffic_name, _shares(arguments.cav_share)), ALL_ACC]
    case = make_case(suite, SUMO, 0)
    with simulation.opened(case.scenario.sumo.config, 0, case.config, ""):
        pass  # a network that SUMO refuses is refused before the folder is touched
    seeds = arguments.cases or (1 if arguments.quick else SEEDS)
    jobs = [Job(SUMO, seed, traffic) for traffic in traffics for seed in range(seeds)]
    out = arguments.out or Path("runs/mixed_traffic")
    with Progress(arguments, suite, out) as progress:
        if (results := progress.run(jobs[::-1])) is None:  # the longest first, so that the workers end together
            return progress.exit_status
        about = {"network": Path(case.scenario.sumo.config).name, "seeds": seeds}
        about |= {"ideal_vehicle": suite.ideal_vehicle, "ideal_radio": suite.ideal_radio}
        summary = {**progress.facts, **about, **report.summarize_traffic(results[::-1])}
        write_verdict(out, summary, report.markdown(summary), report.page(summary))
    print(f"Report: {(out / store.REPORT).resolve()}")
    return int(not summary["safe"])
