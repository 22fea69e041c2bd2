"""dpc report"""

import argparse
from pathlib import Path

from dpc_ros.analysis.folder import read_run
from dpc_ros.analysis.report import write_report
from dpc_ros.cli.outcome import print_outcome


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="DIR", help="a run's folder")


def main(arguments: argparse.Namespace) -> int:
    run = read_run(arguments.source)
    write_report(run, arguments.source / "report.html")
    print_outcome(run, arguments.source)
    return 0
