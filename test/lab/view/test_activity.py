"""The page's plain words, over whole simulated runs."""

import itertools
import re

import pytest

from dpc_ros.core import load_config
from dpc_ros.core.controller import Chain
from dpc_ros.lab.view.activity import activity
from dpc_ros.sim.options import make_road
from dpc_ros.sim.road.scenario import load_scenario


def told(scenario):
    road = make_road(load_scenario(scenario, {}), config := load_config())
    chain = Chain(config)
    while not road.finished:
        ego, vehicles, signals, _, zones, proceed = road.observe()
        if proceed:
            chain.aggregator.proceed()
        estimates, command = chain.step(road.now, [ego], vehicles, signals, [], zones)
        road.cav.apply(command, road.now)
        yield activity(command.mode, command.acceleration, estimates.snapshot)
        road.step()


@pytest.mark.parametrize(
    ("scenario", "story"),
    [
        (
            "town",
            [
                "Slowing for the red light in N m",
                "for the speed limit",
                "Slowing for the stop sign in N m",
                "Waiting at the stop sign",
                "Speeding up to N km/h, for the set speed",
            ],
        ),
        (
            "emergency_brake",
            [
                "Following the vehicle N m ahead",
                "Slowing for the vehicle N m ahead",
                "Waiting behind the vehicle N m ahead",
            ],
        ),
    ],
)
def test_it_says_what_the_car_does_and_why(scenario, story):
    sentences = [text for text, _ in itertools.groupby(re.sub(r"\d+", "N", each) for each in told(scenario))]
    assert re.search(".*".join(story), " | ".join(sentences)), sentences
