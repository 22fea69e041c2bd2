"""The benchmark runs and compares like with like. No timing is asserted."""

from pathlib import Path

import pytest

import live
from dpc_ros.common.geometry.earth import Plane
from dpc_ros.lab.bench import crowd_messages as street
from dpc_ros.lab.bench import cycle
from dpc_ros.lab.bench.figures import at_least, at_most, table_row
from dpc_ros.onboard.v2x.codec.decode import decode


def test_the_contenders_compute_the_same_commands():
    figures = {figure.measure: figure for figure in cycle.compare(seeds=1)}
    assert figures["Largest disagreement between their commands"].met
    assert sum("median / p99" in measure for measure in figures) == 6


@pytest.mark.parametrize(
    ("figure", "ending"), [(at_least("a", 3.9, 4), "**missed** |"), (at_most("a", 5, 5, "s"), "at most 5 s: met |")]
)
def test_a_missed_target_is_called_missed(figure, ending):
    assert table_row(figure).endswith(ending)


def test_live_parts_measure_real_processes(graph):
    parts = [word for part in ("latency", "suspension", "endurance") for word in ("--only", part)]
    bench = graph.dpc("bench", "--quick", *parts, "--minutes", "0.02")
    assert graph.finish(bench, 240) == 0, graph.output(bench)
    rows = graph.output(bench)
    assert all(text in rows for text in ("As many empty relays", "cycles missed", "memory of mpc", "memory of gate"))
    assert "longest silence" in rows and "as each stage counts them | aggregator " in rows


def test_the_crowd_is_what_it_is_said_to_be():
    points, plane = street.senders(), Plane(*street.ORIGIN)
    assert len(set(points)) == 500
    car = decode(street.StandingCar(7, points[-1]).bsm(61.25))
    assert (car.id, car.time, car.heading, car.length) == (7, 1.25, 90, 4.5)
    assert plane.point(car.latitude, car.longitude) == pytest.approx(points[-1], abs=0.02)
    assert len({each.id for each in decode(street.sdsm(1, 0.0)).objects}) == 30
    assert len(decode(street.spat(2)).intersections[0].groups) == 8
    assert len(decode(street.junction_map(2)).intersections[0].lanes) == 6


def test_the_crowd_is_heard_by_a_real_bridge(graph):
    bench = graph.dpc("bench", "--quick", "--only", "crowd")
    assert graph.finish(bench, 240) == 0, graph.output(bench)
    assert "load of the bridge" in graph.output(bench) and "| inf" not in graph.output(bench)


def descendants(pid):
    children = [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
    return children + [each for child in children for each in descendants(child)]


def test_a_killed_benchmark_leaves_no_process_behind(graph):
    bench = graph.dpc("bench", "--only", "endurance", "--minutes", "1")
    graph.until(lambda: len(descendants(bench.pid)) >= 6)
    processes = descendants(bench.pid)
    bench.kill()
    graph.until(lambda: not any(map(live.is_running, processes)))
