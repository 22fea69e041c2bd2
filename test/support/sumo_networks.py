"""Small SUMO networks for tests, written as a user would and built by netconvert."""

import importlib.util
import subprocess
from pathlib import Path

import pytest

from dpc_ros.common.schema import build
from dpc_ros.core import load_config
from dpc_ros.lab.evaluation.cases import Case
from dpc_ros.lab.evaluation.measures import measure
from dpc_ros.lab.evaluation.trial import drive_case
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import Scenario

needs_sumo = pytest.mark.skipif(not importlib.util.find_spec("libsumo"), reason="the sumo extra is not installed")

EGO = '<trip id="ego" from="in" to="on" depart="1" departSpeed="10" departLane="0"/>'
TRUCK = '<vType id="truck" vClass="trailer" length="16.5" width="2.55"/>'


class Blind:
    def __init__(self, config):
        pass

    def step(self, now, ego, vehicles, signal):
        return 0.0


def tags(name, rows):
    return "".join(f"<{name} {' '.join(f'{key}={str(value)!r}' for key, value in row.items())}/>" for row in rows)


def node(name, x, y=0, **more):
    return {"id": name, "x": x, "y": y, **more}


def edge(name, start, end, speed=15, **more):
    return {"id": name, "from": start, "to": end, "speed": speed, **more}


def crossroads(kind, lanes=1, **main):
    """From `in` to `on` over the junction j at 200 m. The side road runs from `side` to `off`, on our right."""
    nodes = [node("a", 0), node("j", 200, type=kind), node("b", 300), node("n", 200, 200), node("s", 200, -100)]
    ours = [edge("in", "a", "j", numLanes=lanes, **main), edge("on", "j", "b", numLanes=lanes, **main)]
    return nodes, [*ours, edge("side", "n", "j", priority=2), edge("off", "j", "s", priority=2)]


def program(light, *phases, kind="static", inside=""):
    """Each phase is its duration, its state, and any further attributes."""
    rows = [{"duration": duration, "state": state, **(more[0] if more else {})} for duration, state, *more in phases]
    return f'<tlLogic id="{light}" programID="own" type="{kind}">{inside}{tags("phase", rows)}</tlLogic>'


def parked(name, route, lane, position, kind="DEFAULT_VEHTYPE", start=None):
    first = f'departPos="{position if start is None else start}" departLane="{lane[-1] if start is None else 0}"'
    stop = f'<stop lane="{lane}" startPos="0" endPos="{position}" duration="999"/>'
    return f'<vehicle id="{name}" type="{kind}" depart="0" {first}><route edges="{route}"/>{stop}</vehicle>'


def write(folder, nodes, edges, trips=EGO, additional="", connections=(), options="", netconvert=()):
    """Gives the scenario's `sumo` keys."""
    files = {
        "nodes.xml": f"<nodes>{tags('node', nodes)}</nodes>",
        "edges.xml": f"<edges>{tags('edge', edges)}</edges>",
        "connections.xml": f"<connections>{tags('connection', connections)}</connections>",
        "routes.xml": f"<routes>{trips}</routes>",
        "more.xml": f"<additional>{additional}</additional>",
        "town.sumocfg": '<configuration><net-file value="net.xml.gz"/><route-files value="routes.xml"/>'
        f'<additional-files value="more.xml"/>{options}</configuration>',
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    tool = Path(importlib.import_module("sumo").SUMO_HOME) / "bin/netconvert"
    words = ["-n", "nodes.xml", "-e", "edges.xml", "-x", "connections.xml", "-o", "net.xml.gz", "-X", "never"]
    subprocess.run([tool, *words, *netconvert], cwd=folder, check=True)
    return {"config": str(folder / "town.sumocfg"), "vehicle": "ego"}


def road_of(sumo, **keys):
    return make_road(build(Scenario, {"sumo": sumo, **keys}), load_config())


def standing(road, seconds):
    """Each step of a CAV that gets no command, and so brakes to rest."""
    for _ in range(round(seconds * 10)):
        yield road
        road.step()


def drive(sumo, controller="sumo_networks:Blind", **keys):
    case = Case("test", build(Scenario, {"sumo": sumo, **keys}), load_config())
    trial = drive_case(case, controller)
    return trial, measure(trial, case)
