from collections import Counter

import pytest

from dpc_ros.lab.evaluation.cases import Suite, make_case
from dpc_ros.lab.evaluation.search.hunt import DRAWS, Candidate
from dpc_ros.sim.road.sensor_keys import PRESETS


@pytest.mark.parametrize("family", ["connected_0", "connected_30", "connected_100", "roadside", "anything"])
def test_a_family_with_a_sensor_draws_every_kind_with_its_own_flaws(family):
    sensors = [make_case(Suite(), family, index).scenario.sensor for index in range(90)]
    kinds = Counter(sensor.kind for sensor in sensors if sensor.range)
    assert min(kinds[kind] for kind in PRESETS) > kinds.total() / 5
    assert all(sensor.flaws == PRESETS[sensor.kind] for sensor in sensors if sensor.kind != "ideal")


def test_a_campaign_of_the_search_keeps_one_kind_and_the_campaigns_have_all():
    def kinds(seed):
        return {Candidate((share,) * DRAWS, seed).case(Suite()).scenario.sensor.kind for share in (0.4, 0.6, 0.9)}

    campaigns = [kinds(seed) for seed in range(15)]
    assert {len(each) for each in campaigns} == {1} and set.union(*campaigns) == set(PRESETS)
