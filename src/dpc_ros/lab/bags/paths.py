"""What can be said about a bag's place without the bag libraries, which a colcon build does not bring."""

import importlib.util
import os
import tempfile
from pathlib import Path

from dpc_ros.common.errors import InputError, PlatformError

METADATA = "metadata.yaml"


def require_libraries() -> None:
    if missing := [name for name in ("mcap", "rosbags") if importlib.util.find_spec(name) is None]:
        raise PlatformError(f"bags need {' and '.join(missing)}: pip install {' '.join(missing)}")


def storage_files(folder: Path) -> list[Path]:
    endings = ("mcap", "db3", "mcap.zstd", "db3.zstd", "bag")
    return [file for ending in endings for file in folder.glob(f"*.{ending}") if file.is_file()]


def check_new_bag(path: Path) -> None:
    require_libraries()
    if os.path.lexists(path):
        raise InputError(f"{path}: exists already, and a bag is never overwritten; choose another name")
    try:
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise InputError(f"{path}: cannot hold a bag: {error.strerror}") from None


def check_apart(bag: str, results: str) -> None:
    """The results' folder is made first, and would then stand in the bag's way."""
    if bag and results and Path(results).resolve().is_relative_to(Path(bag).resolve()):
        raise InputError(f"{bag}: the bag needs a folder of its own, not one that holds the results")
