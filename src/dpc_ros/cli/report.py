"""dpc report"""

import argparse
from pathlib import Path

from dpc_ros.cli.arguments import DEFAULT_OUT
from dpc_ros.cli.outcome import print_outcome
from dpc_ros.common.errors import InputError
from dpc_ros.lab.bags.paths import METADATA, require_libraries, storage_files
from dpc_ros.results.folder import REPORT, claimed_folder, read_run, write_run
from dpc_ros.results.paper_figures import write_figures
from dpc_ros.results.report import write_report
from dpc_ros.results.summary_file import SUMMARY


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="DIR|BAG", help="a run's folder, or a bag")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=f"default: the run's folder, or {DEFAULT_OUT} for a bag"
    )
    parser.add_argument(
        "--figures", type=Path, metavar="DIR", help="also draw the paper's four figures, as SVG and PDF"
    )
    parser.add_argument("--namespace", default="", metavar="NS", help="which vehicle, in a bag of several")


def _is_bag(path: Path) -> bool:
    if not path.is_dir():
        return True
    return not (path / SUMMARY).exists() and ((path / METADATA).exists() or bool(storage_files(path)))


def main(arguments: argparse.Namespace) -> int:
    source, out = arguments.source, arguments.out
    if not source.exists():
        raise InputError(f"{source}: no such folder or bag")
    if _is_bag(source):
        require_libraries()
        from dpc_ros.lab.bags.bag import Bag
        from dpc_ros.lab.bags.runs import recorded_run

        with Bag(source, arguments.namespace) as bag:
            run = recorded_run(bag)
        out = out or Path(DEFAULT_OUT)
    else:
        run = read_run(source)
    if arguments.figures:
        print(f"Wrote {len(write_figures(run, arguments.figures))} files of figures to {arguments.figures}.")
    if out:
        with claimed_folder(out):
            write_run(run, out)
    else:
        write_report(run, source / REPORT)
    print_outcome(run, out or source)
    return 0
