"""Leaving a queue at a light."""

from dataclasses import replace

import numpy as np
import pytest

from dpc_ros.sim import simulate
from manoeuvres import car, check, light, road

QUEUE = """
duration: 70
cav: {position: -49, speed: 0}
light: {stop_line: 0, start: red, remaining: 3, green: 200}
drivers: {model: steady}
vehicles: [{position: -41, speed: 0, script: [{time: 4, speed: 8, rate: 1}]}]
"""


def headways(tmp_path, **settings):
    (tmp_path / "queue.yaml").write_text(QUEUE)
    run = simulate(tmp_path / "queue.yaml", settings={"spacing": settings})
    trace = run.trace
    assert run.summary["guard_interventions"] == 0 and trace["acceleration"][trace["position"] > 0].min() > -0.4
    at_line = np.argmax(trace["position"] > 0)
    return (trace["gap"][[at_line, -1]] - 3) / trace["speed"][[at_line, -1]]


def test_the_headway_is_short_at_the_line_and_opens_gently_after_it(tmp_path):
    at_line, later = headways(tmp_path)
    assert at_line < 1.6 and later == pytest.approx(2.0, abs=0.15)


@pytest.mark.parametrize("settings", [{"floor": True}, {"queue_headway": 6}])
def test_it_can_be_turned_off(tmp_path, settings):
    assert headways(tmp_path, **settings).min() > 1.85


def test_a_noisy_sensor_does_not_delay_the_start_behind_a_starting_queue(tmp_path):
    def start(seed, sensor=""):
        first = "{position: -33, speed: 0, script: [{time: 3, speed: 8, rate: 1}]}, "
        (tmp_path / "queue.yaml").write_text(QUEUE.replace("vehicles: [", "vehicles: [" + first) + sensor)
        trace = simulate(tmp_path / "queue.yaml", duration=7, seed=seed).trace
        return trace["time"][np.argmax(trace["speed"] > 0.1)]

    starts = [start(seed, "sensor: {range: 150, gap_noise: 0.1, speed_noise: 0.1}") for seed in range(6)]
    assert min(starts) > 4 and np.mean(starts) < start(0) + 0.25


@pytest.mark.parametrize("beyond", [[], [car(11, 0)], [car(60, 8)]])
def test_a_false_speed_alone_does_not_start_us_at_a_green(beyond):
    scenario = road(
        8, -150, 0, vehicles=[*beyond, car(3, 0)], light=light("green", 100), radio={"position_noise": 0.15}
    )

    def false_speed(now, controller, ego, vehicles, signal):
        return ego, [replace(v, speed=0.5) if now > 4 and v.position < -140 else v for v in vehicles], signal

    check(scenario, None, false_speed, (), {"top_speed": 0})
