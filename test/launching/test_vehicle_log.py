"""A drive is not lost when its results cannot be written."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from dpc_ros.results.folder import read_run

BAG = Path(__file__).parents[1] / "fixtures/bag_0.2"
DRIVE = """
import resource, shutil, signal, sys
from pathlib import Path
from dpc_ros.core import load_config
from dpc_ros.launching.vehicle_log import Log
log = Log("", Path("out"))
shutil.copytree(sys.argv[1], log.bag)
if sys.argv[2] == "full":
    read = log._read()
    log._read = lambda: read
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
log.write("car", "default", load_config())
"""


@pytest.mark.parametrize("disk", ["full", "free"])
def test_the_temporary_bag_is_kept_and_named_unless_the_results_are_written(tmp_path, monkeypatch, disk):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    command = [sys.executable, "-B", "-c", DRIVE, BAG, disk]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    if disk == "free":
        assert ended.returncode == 0 and read_run(tmp_path / "out").frames and not list(scratch.iterdir())
    else:
        (kept,) = re.findall(r"cannot be written: .*\. The drive is kept in (\S+);", ended.stderr)
        assert (Path(kept) / "metadata.yaml").exists()
