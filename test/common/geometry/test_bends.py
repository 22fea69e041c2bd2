"""A centre line's bends, and what lies beyond its ends."""

import math
import random

import pytest

from dpc_ros.common.geometry.bends import bends
from dpc_ros.common.geometry.earth import Plane
from dpc_ros.common.geometry.path import Path


@pytest.mark.parametrize(("radius", "spacing"), [(10, 2), (70, 1), (70, 12), (300, 40), (1000, 5)])
def test_a_circle_has_its_radius_however_it_is_sampled(radius, spacing):
    angles = [n * spacing / radius for n in range(round(2 * radius / spacing))]
    radii = [bend.radius for bend in bends([(radius * math.cos(a), radius * math.sin(a)) for a in angles])]
    assert len(radii) > 2
    assert radii == pytest.approx([radius] * len(radii), rel=0.05)


def test_the_noise_of_a_survey_is_no_bend():
    noise = random.Random(0)
    assert list(bends([(x, noise.uniform(-0.09, 0.09)) for x in range(300)])) == []


def test_a_sharp_corner_between_long_straights_is_slow_and_short():
    (bend,) = bends([(0, 0), (200, 0), (200, 200)])
    assert bend == pytest.approx((198, 202, 5), abs=0.2)


@pytest.mark.parametrize("along", [-310, 360, 2000])
def test_beyond_an_end_the_distance_along_is_not_a_distance_beside(along):
    assert Path(Plane(0, 0), [(0, 0), (50, 0)], 3.5).locate((along, 1)) == pytest.approx((along, 1, 0))
