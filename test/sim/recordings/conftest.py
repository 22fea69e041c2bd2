import pytest

from dpc_ros.sim.recordings.vehicles import load_recording
from dpc_ros.sim.road.recording import RecordingOptions


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, **options):
        path = tmp_path / "cars.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_recording(RecordingOptions(path=str(path), **options))

    return write_and_load
