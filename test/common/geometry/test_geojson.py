import json

import pytest

from bend_road import place
from dpc_ros.common.geometry.geojson import load_drawing
from dpc_ros.common.text_file import MAX_LINE_LENGTH


def test_a_lane_of_3000_points_on_one_line(tmp_path):
    text = json.dumps({"type": "LineString", "coordinates": [place(n / 10, n / 100)[::-1] for n in range(3000)]})
    (tmp_path / "lane.geojson").write_text(text)
    assert len(text) > MAX_LINE_LENGTH and "\n" not in text
    assert load_drawing(tmp_path / "lane.geojson").path.length == pytest.approx(301.4, abs=0.1)
