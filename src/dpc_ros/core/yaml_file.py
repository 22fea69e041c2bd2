"""Reads the YAML that users write."""

from pathlib import Path
from typing import Any

import yaml

from dpc_ros.core.errors import InputError


def read_yaml(path: Path) -> Any:
    try:
        return yaml.safe_load(path.read_bytes())
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"{path}: {' '.join(str(error).split())}") from None
