"""dpc evaluate --sensor-logs"""

import argparse
from pathlib import Path

from tqdm import tqdm

from dpc_ros.cli import arguments as shared
from dpc_ros.cli.evaluate_drivers import OF_THE_SUITE
from dpc_ros.common.errors import InputError
from dpc_ros.core.profiles import load_config
from dpc_ros.lab.evaluation.sensor_logs import report
from dpc_ros.lab.evaluation.sensor_logs.clips import read_clips
from dpc_ros.lab.evaluation.sensor_logs.figures import run_trials, summarize


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sensor-logs", type=Path, metavar="DIR", help="try the controller on this folder of a real sensor's logs"
    )


def main(arguments: argparse.Namespace) -> int:
    for name in (*OF_THE_SUITE.split(), "unguided", "drivers", "hold_back"):
        if vars(arguments).get(name):
            raise InputError(f"--sensor-logs does not go with --{name.partition('.')[0].replace('_', '-')}")
    settings = shared.overrides(arguments)
    load_config("default", settings)  # refuses a bad one before the folder is made
    groups = read_clips(arguments.sensor_logs)
    out = arguments.out or Path("runs/sensor_logs")
    report.check_folder(out)
    trials = {
        name: [run_trials(clip, settings) for clip in tqdm(clips, name, unit="clip", leave=False, disable=None)]
        for name, clips in groups.items()
    }
    summary = {"settings": settings, **summarize(trials)}
    report.write(summary, out)
    print(f"{report.text(summary)}\nFigures: {(out / report.FILE).resolve()}")
    return 0
