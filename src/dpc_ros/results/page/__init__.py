"""The template, style and scripts that `report` joins into one file."""

import base64
import hashlib
from collections.abc import Iterable
from importlib import resources


def page_file(name: str, package: str = __name__) -> str:
    return (resources.files(package) / name).read_text(encoding="utf-8")


def script_of(parts: Iterable[str]) -> tuple[str, str]:
    """One script, and the hash by which a page's security policy lets only that one run."""
    script = "\n".join(['"use strict";', *parts])
    return script, base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
