"""The paper profile against two runs of an independent implementation."""

import json

import pytest

from dpc_ros.core import Ego, Mode, Phase, Signal, Vehicle, load_config
from dpc_ros.core.controller import Chain


@pytest.mark.parametrize("index", [0, 1])
def test_reference_run_is_reproduced(shared, index):
    run = json.loads(shared("reference/paper_runs.json").read_text())[index]
    chain = Chain(load_config("paper"))
    for step in run["steps"]:
        now = step["time"]
        states = enumerate(zip(step["positions"], step["speeds"], strict=True))
        vehicles = [Vehicle(number, now, position, speed, run["length"]) for number, (position, speed) in states]
        estimates, command = chain.step(now, [Ego(now, *step["ego"])], vehicles, [Signal(now, Phase.RED, 0.0)])
        assert estimates.drivers[0].gamma == pytest.approx(step["gamma"], abs=1e-6), now
        assert estimates.leader_positions[-1] == pytest.approx(step["leader_at_horizon"], abs=1e-4), now
        assert command.acceleration == pytest.approx(step["acceleration"], abs=1e-3), now
        assert command.mode is Mode.FOLLOW
