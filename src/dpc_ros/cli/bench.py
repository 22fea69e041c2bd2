"""dpc bench"""

import argparse
import contextlib
import importlib.util
import itertools
import os
import platform
from collections.abc import Iterator
from pathlib import Path

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.common.schema import build
from dpc_ros.lab.bench.figures import Figure, table_row
from dpc_ros.ros.node.node_options import NodeOptions

PARTS = ("cycle", "latency", "crowd", "suspension", "endurance", "busy")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", choices=PARTS, action="append", help="a part to run; by default cycle and latency")
    parser.add_argument("--minutes", type=float, default=30.0, help="length of endurance and busy (default: 30)")
    parser.add_argument("--priority", type=int, default=0, metavar="N", help="real-time priority in endurance and busy")
    parser.add_argument("--quick", action="store_true", help="few samples, to see that it works")


def _machine() -> str:
    names = (
        line.partition(":")[2].strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines()
        if "model name" in line
    )
    return f"{next(names, platform.machine())}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _cycle(quick: bool) -> Iterator[Figure]:
    from dpc_ros.lab.bench import cycle

    return itertools.chain(cycle.compare(1 if quick else 20), cycle.growth(1.0 if quick else 20.0))


def _live(parts: list[str], quick: bool, minutes: float, priority: int) -> Iterator[Figure]:
    from dpc_ros.lab.bench import crowd, live
    from dpc_ros.lab.bench.probe import Probe

    with contextlib.closing(Probe()) as probe:
        if "latency" in parts:
            yield from live.latency(probe, *((1, 1.0) if quick else (3, 20.0)))
        if "crowd" in parts:
            yield from crowd.crowd(probe, 1.0, 20) if quick else crowd.crowd(probe, 60.0)
        if "suspension" in parts:
            yield from live.suspension(probe, 2.0 if quick else 150.0)
        for part in ("endurance", "busy"):
            if part in parts:
                yield from live.endurance(probe, minutes, part == "busy", priority)


def main(arguments: argparse.Namespace) -> int:
    parts = arguments.only or ["cycle", "latency"]
    if not 0.01 <= arguments.minutes <= 1000:
        raise InputError(f"--minutes must be from 0.01 to 1000, not {arguments.minutes:g}")
    build(NodeOptions, {"realtime.priority": arguments.priority})
    if arguments.priority and not {"endurance", "busy"} & set(parts):
        raise InputError("--priority applies only to --only endurance and --only busy")
    if "cycle" in parts and not all(map(importlib.util.find_spec, ("casadi", "daqp"))):
        raise PlatformError("the baselines need two more packages: pip install casadi daqp")
    print(f"{_machine()}\n\n| Measure | Result | Target |\n|---|---|---|", flush=True)
    in_process = _cycle(arguments.quick) if "cycle" in parts else ()
    across_processes = (
        _live(parts, arguments.quick, arguments.minutes, arguments.priority) if set(parts) - {"cycle"} else ()
    )
    for figure in itertools.chain(in_process, across_processes):
        print(table_row(figure), flush=True)
    return 0
