import pytest

from dpc_ros.trajectories.recording import RecordingOptions
from dpc_ros.trajectories.vehicles import load_recording


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, **options):
        path = tmp_path / "cars.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_recording(RecordingOptions(path=str(path), **options))

    return write_and_load
