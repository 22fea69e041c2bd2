"""Each table of measured figures: its commands, what they need, and how their results are shown.

The seeds here must never be tuned on. Whoever mends a fault that one of them showed draws a new one.
"""

import importlib.util
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from dpc_ros.lab.evaluation.cases import PERCEPTION, grid
from dpc_ros.lab.evaluation.measures import COUNTS, Result, is_clean
from dpc_ros.lab.evaluation.mixed_traffic import report as mixed_traffic
from dpc_ros.lab.evaluation.mixed_traffic.census import PEOPLE
from dpc_ros.lab.evaluation.mixed_traffic.trial import traffic_name
from dpc_ros.lab.evaluation.report.statistics import change
from dpc_ros.lab.evaluation.report.tables import markdown_table
from dpc_ros.lab.evaluation.scoring.scoring import OURS, with_interval
from dpc_ros.lab.evaluation.sensor_logs import report as sensor_logs

PRINTED = "printed.txt"
SHARED = Path(__file__).parents[2] / "shared/data"
SEED = 6200
FAULTS = ("avoidable_collisions", "unavoidable_collisions", "avoidable_red_entries", "unfinished")
COMPARED = {"energy": "Energy", "rms_jerk": "RMS jerk", "peak_braking": "Peak braking", "travel_time": "Travel time"}
CONNECTED = ("connected_0", "connected_30", "connected_100")
GRIDS = ("ncap_rear", "r157_deceleration", "r157_cut_in", "r157_cut_out")


class Need(NamedTuple):
    what: str
    is_met: Callable[[], bool]


class Table(NamedTuple):
    """`render` gets a folder for each command."""

    commands: Sequence[str]
    render: Callable[..., str]
    needs: Sequence[Need] = ()


def module(name: str) -> Need:
    return Need(f"the package {name}", lambda: importlib.util.find_spec(name) is not None)


def data(name: str) -> Need:
    return Need(f"../shared/data/{name}", (SHARED / name).exists)


def markdown(*rows: Iterable[object]) -> str:
    return markdown_table([[str(cell) for cell in row] for row in rows]) + "\n"


def printed(*folders: Path) -> str:
    return "\n".join((folder / PRINTED).read_text(encoding="utf-8") for folder in folders)


def _json(folder: Path, name: str = "summary.json") -> Any:
    return json.loads((folder / "out" / name).read_text(encoding="utf-8"))


class Runs:
    """An evaluation's runs."""

    def __init__(self, *folders: Path) -> None:
        lines = (line for folder in folders for line in (folder / "out/runs.jsonl").read_text().splitlines()[1:])
        self.all: list[Result] = sorted(map(json.loads, lines), key=lambda run: (run["family"], run["case"]))

    def of(self, controller: str = "default", family: str = "") -> list[Result]:
        return [run for run in self.all if run["controller"] == controller and family in ("", run["family"])]

    def clean(self, measure: str, family: str = "", controller: str = "default") -> list[float]:
        return [run[measure] for run in self.of(controller, family) if is_clean(run) and run[measure] is not None]

    def against(self, other: str, measure: str, family: str = "") -> str:
        found = change(self.of(family=family), self.of(other, family), measure)
        return "{:+.1f}% ({:+.1f} to {:+.1f})".format(found["percent"], *found["interval"]) if found else "-"

    def faults(self, columns: Sequence[str], runs_of: Callable[[str], list[Result]]) -> str:
        rows = ([COUNTS[fault], *(sum(run[fault] for run in runs_of(name)) for name in columns)] for fault in FAULTS)
        counts = ["Runs", *(len(runs_of(name)) for name in columns)]
        return markdown(["", *(f"`{name}`" for name in columns)], counts, *rows)


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def suite(folder: Path) -> str:
    runs, others = Runs(folder), ("idm", "acc", "leader_only", "no_learning", "constant_speed", "paper")
    rows = [[f"`{other}`", *(runs.against(other, measure) for measure in COMPARED)] for other in others]
    rows.append(["`idm`, in `emergency_brake`", *(runs.against("idm", each, "emergency_brake") for each in COMPARED)])
    queue = (runs.against("leader_only", each, "stop_and_go") for each in COMPARED)
    rows.append(["`leader_only`, in `stop_and_go`", *queue])
    comparison = markdown(["`default` against", *COMPARED.values()], *rows)
    return f"{runs.faults(('default', *others), runs.of)}\n{comparison}"


def lights(*folders: Path) -> str:
    runs = Runs(*folders)
    return markdown(
        ["Measure", "Result", "Aim"],
        [
            "`red_alone`: energy over the least possible",
            f"{_mean(runs.clean('energy_over_least', 'red_alone')):.3f}",
            1.08,
        ],
        ["`red_alone`: from green to the line", f"{_mean(runs.clean('green_to_line', 'red_alone')):.1f} s", 3],
        ["`red_alone`: energy against `idm`", runs.against("idm", "energy", "red_alone"), "-20%"],
        ["`red_alone`: RMS jerk against `idm`", runs.against("idm", "rms_jerk", "red_alone"), ""],
        ["`red_timed`: energy against `idm`", runs.against("idm", "energy", "red_timed"), "-20%"],
        ["`red_timed`: RMS jerk against `idm`", runs.against("idm", "rms_jerk", "red_timed"), ""],
        ["`green_ending`: hardest braking", f"{max(runs.clean('peak_braking', 'green_ending')):.2f} m/s²", 2],
    )


def connected(folder: Path) -> str:
    runs = Runs(folder)
    return runs.faults(CONNECTED, lambda family: runs.of(family=family))


def hand_overs(folder: Path) -> str:
    runs = Runs(folder).of()
    brakings = [run["peak_braking"] for run in runs]
    contacts = sum(run["avoidable_collisions"] + run["unavoidable_collisions"] for run in runs)
    return markdown(
        ["Hand-overs", "Collisions", "Mean peak braking", "Hardest braking", "Over 2 m/s²"],
        [len(runs), contacts, f"{_mean(brakings):.2f} m/s²", f"{max(brakings):.2f} m/s²", sum(b > 2 for b in brakings)],
    )


def real_sensors(folder: Path) -> str:
    groups = _json(folder, sensor_logs.FILE)["folders"]
    rows = (
        [
            label.replace("  ", "... "),
            *("-" if each[key] is None else format(each[key], form) for each in groups.values()),
        ]
        for key, (label, form) in sensor_logs.ROWS.items()
    )
    return markdown(["", *(f"`{name}`" for name in groups)], *rows)


def search(*folders: Path) -> str:
    searches = [_json(folder, "search.json") for folder in folders]
    rows = (
        ["Searched" if each["guided"] else "Random", each["runs"], *(g["failed_runs"] for g in each["goals"].values())]
        for each in searches
    )
    return markdown(["", "Runs", *(f"`{goal}`" for goal in searches[0]["goals"])], *rows)


def grids(folder: Path) -> str:
    hits: Counter[tuple[str, str, str]] = Counter()
    for run in Runs(folder).all:
        for kind in FAULTS[:2]:
            hits[run["family"], grid(run["family"])[run["case"]][1], kind] += run[kind]
    columns = [(way, kind) for way in PERCEPTION for kind in FAULTS[:2]]
    return markdown(
        ["Family", "Points", *(f"By {way}: {kind.partition('_')[0]}" for way, kind in columns)],
        *([f"`{f}`", len(grid(f)) // len(PERCEPTION), *(hits[f, way, kind] for way, kind in columns)] for f in GRIDS),
    )


def sumo(folder: Path) -> str:
    runs, drivers = Runs(folder), ("default", "sumo_krauss", "sumo_acc", "sumo_glosa")
    rows = (
        [f"`{name}`", f"{_mean(runs.clean('stops', controller=name)):.2f}"]
        + ["" if name == "default" else runs.against(name, measure) for measure in ("energy", "travel_time")]
        for name in drivers
    )
    comparison = markdown(["Driver", "Stops a run", "Our energy against it", "Our travel time"], *rows)
    return f"{runs.faults(drivers, runs.of)}\n{comparison}"


def traffic(ordinary: Path, ideal: Path) -> str:
    cavs = _json(ideal)["traffic"][traffic_name(1.0)][mixed_traffic.EVERYONE]
    best = "{per_hour_of_green:,.0f} vehicles an hour of green, {collisions} collisions and {red_entries} red entries"
    summary = _json(ordinary)
    summary["traffic"] = {name: {**each, PEOPLE: None} for name, each in summary["traffic"].items()}  # one row each
    return f"{mixed_traffic.markdown(summary)}\nAll CAVs, on ideal cars and radios: {best.format(**cavs)}."


def drivers(folder: Path) -> str:
    summary, others = _json(folder, "drivers.json"), ("constant speed", "paper", "learning off")
    sources = summary["sources"] | {"**All**": summary["groups"]["All"]}
    predicted = (
        [name, each["drivers"], " / ".join(f"{lead['value']:.2f}" for lead in each["rmse"][OURS])]
        + [with_interval(each["ours_over"][other][1]) for other in others]
        for name, each in sources.items()
    )
    every = sources["**All**"]
    return (
        markdown(["", "Drivers", "Our RMSE at 1 / 3 / 5 s (m)", *(f"At 3 s, over {o}" for o in others)], *predicted)
        + f"\nIn {every['pairs']} closed-loop runs, with {every['contacts']} contacts, the CAV has "
        f"{with_interval(every['rms_acceleration'])} of the human's RMS acceleration, "
        f"and {with_interval(every['gap'])} times the mean gap."
    )


def _evaluation(flags: str) -> str:
    return f"dpc evaluate --seed {SEED} {flags}"


def _bench(part: str, *needs: Need, flags: str = "") -> Table:
    return Table([f"dpc bench --only {part} {flags}".strip()], printed, needs)


SUMO, PYCRATE = module("libsumo"), module("pycrate_asn1dir")
BASELINES = "default,idm,acc,leader_only,no_learning,constant_speed,paper"
TUNING = (
    "python -m dpc_ros.lab.evaluation.scoring.tuning ../shared/data/drivers --also ../shared/data/naples"
    " --hold-back ngsim_i80_0500=1 --hold-back karlsruhe_k733=0.5 --hold-back zhengzhou_0590=0.5"
)
TABLES = {
    "suite": Table([_evaluation(f"--cases 40 --controllers {BASELINES}")], suite),
    "lights": Table(
        [_evaluation("--cases 300 --families red_alone,red_timed,green_ending --controllers default,idm")],
        lights,
        [module("casadi")],
    ),
    "connected": Table(
        [f"dpc evaluate --seed 6201 --cases 300 --families {','.join(CONNECTED)} --controllers default"],
        connected,
    ),
    "hand_overs": Table(
        ["dpc evaluate --seed 6101 --cases 300 --families hand_over --controllers default"], hand_overs
    ),
    "cut_ins": Table([f"python test/support/cut_ins.py {SEED} 50"], printed),
    "reckless": Table(["python test/support/reckless.py 6107 0 2000"], printed),
    "cars": Table(["python test/support/real_cars.py 4100 100"], printed),
    "sensors": Table(["dpc evaluate --sensor-logs ../shared/data/sensors"], real_sensors, [data("sensors")]),
    "drivers": Table([TUNING], drivers, [data("drivers"), data("naples")]),
    "corridors": Table(["python test/support/radio_corridor.py 7100 80"], printed, [PYCRATE]),
    "search": Table(["dpc evaluate --search 5000 --seed 9700"], search, [module("cma")]),
    "random": Table(["dpc evaluate --search 20000 --unguided --seed 9701"], search),
    "grids": Table([f"dpc evaluate --families {','.join(GRIDS)} --controllers default"], grids),
    "sumo": Table([_evaluation("--sumo corridor --cases 30")], sumo, [SUMO]),
    "mixed_traffic": Table(
        [
            _evaluation("--sumo junction --cav-share 0,0.1,0.3,1"),
            _evaluation("--sumo junction --cav-share 1 --ideal-vehicle --ideal-radio"),
        ],
        traffic,
        [SUMO],
    ),
    "cycle": _bench("cycle", module("casadi"), module("daqp")),
    "latency": _bench("latency"),
    "crowd": _bench("crowd", PYCRATE),
    "suspension": _bench("suspension"),
    "busy": _bench("busy", Need("the right to real-time priority", lambda: os.geteuid() == 0), flags="--priority 50"),
}
