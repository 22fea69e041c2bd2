"""The figures of the sensor logs, as a file and as a table."""

import json
from pathlib import Path

from dpc_ros.common.atomic import replacing
from dpc_ros.common.errors import InputError
from dpc_ros.common.ownership import check_replaceable
from dpc_ros.lab.evaluation.sensor_logs.figures import HARD_BRAKING, TOO_FAST, Figures

FILE, FORMAT, VERSION = "sensor_logs.json", "dpc_ros sensor logs", 1
ROWS = {
    "clips": ("Clips", "d"),
    "steps": ("Open loop: steps that show an object", "d"),
    "no_leader": ("  with no leader", ".1%"),
    "leader_too_fast": (f"  with the leader over {TOO_FAST:g} m/s too fast", ".1%"),
    "kilometres": ("Closed loop: km", ".1f"),
    "needless_brakings": (f"  needless brakings over {HARD_BRAKING:g} m/s2", "d"),
    "jerk_ratio": ("  RMS jerk over the recorded", ".2f"),
    "contacts": ("  contacts", "d"),
    "least_gap": ("  least gap, m", ".1f"),
    "hand_overs": ("Hand-overs", "d"),
    "hard_hand_overs": (f"  that brake over {HARD_BRAKING:g} m/s2", "d"),
    "hardest_hand_over": ("  hardest braking, m/s2", ".1f"),
}
EVENTS = {"needless_brakings": "Needless braking", "contacts": "Contact", "hard_hand_overs": "Hard hand-over"}


def check_folder(out: Path) -> None:
    """Before the work begins."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        check_replaceable(out / FILE, FORMAT, "evaluation of sensor logs")
    except OSError as error:
        raise InputError(f"{out}: cannot hold the results: {error.strerror}") from None


def write(summary: Figures, out: Path) -> None:
    with replacing(out / FILE) as stream:
        stream.write(json.dumps({"format": FORMAT, "version": VERSION, **summary}, indent=1, allow_nan=False) + "\n")


def text(summary: Figures) -> str:
    groups = [*summary["folders"].items(), ("Total", summary["total"])]
    columns = [
        [name, *("-" if figures[key] is None else format(figures[key], form) for key, (_, form) in ROWS.items())]
        for name, figures in groups
    ]
    labels = ["", *(label for label, _ in ROWS.values())]
    table = [
        label.ljust(max(map(len, labels))) + "".join(each[row].rjust(max(map(len, each)) + 2) for each in columns)
        for row, label in enumerate(labels)
    ]
    events = [
        f"{label}: {event['clip']} at {event['time']:.1f} s, braking at {event['braking']:.1f} m/s2"
        for kind, label in EVENTS.items()
        for event in summary["events"][kind]
    ]
    return "\n".join([*events, ""] * bool(events) + table)
