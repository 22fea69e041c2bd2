import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """Finds a file of other people's data, which is read in place and is not part of the project."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"../shared/{name} is absent: it belongs to others and is not distributed with the project")
        return SHARED / name

    return find


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "graph" in item.fixturenames or hasattr(item.module, "recorded"):  # bag_tools.recorded runs the graph
            item.add_marker(pytest.mark.live)


@pytest.fixture
def hosts():
    from hosts import two_hosts

    with two_hosts() as made:
        yield made


@pytest.fixture
def graph(tmp_path):
    from live import Graph  # here, so that tests without ROS do not load it

    graph = Graph(tmp_path)
    yield graph
    graph.close()
