"""dpc evaluate --drivers"""

import argparse
from pathlib import Path

from tqdm import tqdm

from dpc_ros.cli import arguments as shared
from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.evaluation.scoring import scoring
from dpc_ros.lab.evaluation.scoring.data import load_sources

OF_THE_SUITE = "quick cases case search families controllers add recording ideal_vehicle seed scheduler sumo.config"
OF_THE_SUITE += " cav_share ideal_radio keep_traces"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--drivers", type=Path, metavar="DIR", help="score prediction and smoothness on this folder of recordings")
    add(
        "--hold-back",
        action="append",
        default=[],
        metavar="SOURCE=SECONDS",
        help="with --drivers: delay the reports of a source that was smoothed over that much of its future",
    )


def is_asked(arguments: argparse.Namespace) -> bool:
    return bool(arguments.drivers or arguments.hold_back)


def main(arguments: argparse.Namespace) -> int:
    if not arguments.drivers:
        raise InputError("--hold-back applies to --drivers, which is not given")
    for name in OF_THE_SUITE.split():
        if vars(arguments).get(name):
            raise InputError(f"--drivers does not go with --{name.partition('.')[0].replace('_', '-')}")
    config = load_config("default", shared.overrides(arguments))
    sources = load_sources(arguments.drivers, scoring.parse_hold_back(arguments.hold_back))
    out = arguments.out or Path("runs/drivers")
    scoring.check_folder(out)
    summary = scoring.summarize([scoring.score_shipped(each, config) for each in tqdm(sources, unit="source")])
    print(scoring.publish({**summary, "settings": shared.overrides(arguments)}, out))
    return 0
