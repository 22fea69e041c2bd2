from pathlib import Path
from xml.etree import ElementTree

import pytest

from dpc_ros.cli.main import main


def test_the_version_is_the_packages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    version = ElementTree.parse(Path(__file__).parents[2] / "package.xml").findtext("version")
    assert capsys.readouterr().out == f"dpc_ros {version}\n"
