"""Predictors and planners by name. A name is only ever looked up here; it never says what to import.

Code is loaded from what the user passes as a plug-in, and from the entry points of installed packages.
"""

import hashlib
import importlib
import importlib.util
import json
import os
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from dpc_ros.common.errors import InputError, PlatformError, one_line
from dpc_ros.core.settings import Config

Factory = Callable[[Config], Any]
VARIABLE = "DPC_ROS_PLUGINS"  # by which a launcher tells its nodes what it has loaded
NAME = re.compile(r"[a-z][a-z0-9_-]{0,63}")
FAILURES = Exception, SystemExit  # a user's code may call sys.exit


class Registry:
    def __init__(self, kind: str, setting: str, method: str) -> None:
        self.kind, self.setting, self._method = kind, setting, method
        self.factories: dict[str, Factory] = {}

    def register(self, name: str, factory: Factory) -> None:
        """The module that took a name may take it again, as when a notebook's cell is run twice."""
        if not isinstance(name, str) or not NAME.fullmatch(name):
            raise InputError(f"a {self.kind}'s name must be lower-case letters, digits, _ and -, not {name!r}")
        if not callable(factory) or (isinstance(factory, type) and not callable(getattr(factory, self._method, None))):
            raise InputError(f"the {self.kind} {name!r} must be a class with a {self._method} method")
        owner, newcomer = (getattr(each, "__module__", "") for each in (self.factories.get(name, factory), factory))
        if owner != newcomer:
            raise InputError(f"the {self.kind} {name!r} is already registered, by {owner}")
        self.factories[name] = factory

    def _installed(self) -> dict[str, Any]:
        from importlib import metadata  # slow to import, and a built-in name does not need it

        return {entry.name: entry for entry in metadata.entry_points(group=f"dpc_ros.{self.kind}s")}

    def check(self, name: str) -> None:
        """Imports nothing, so the nodes that only pass a name on run none of a user's code."""
        known = [*self.factories, *_inherited().get(self.kind, ())]
        if name not in known and name not in (installed := self._installed()):
            raise InputError(
                f"{self.setting} must be one of {', '.join(dict.fromkeys([*known, *installed]))}, not {name!r}; "
                f"a {self.kind} of your own is loaded with --plugin"
            )

    def factory(self, name: str) -> Factory:
        if name not in self.factories:
            self.check(name)
            try:
                self.register(name, self._installed()[name].load())
            except FAILURES as error:
                raise InputError(f"the {self.kind} {name!r} cannot be loaded: {one_line(error)}") from error
        return self.factories[name]

    def make(self, name: str, config: Config) -> Any:
        try:
            return self.factory(name)(config)
        except (InputError, PlatformError):
            raise
        except FAILURES as error:
            raise InputError(f"the {self.kind} {name!r} cannot be made: {one_line(error)}") from error


PREDICTORS = Registry("predictor", "prediction.model", "predict")
PLANNERS = Registry("planner", "mpc.problem", "plan")
loaded: dict[str, ModuleType] = {}


def register_predictor(name: str, factory: Factory) -> None:
    """`factory(config)` gives an object with `predict(snapshot)`. The setting prediction.model chooses it."""
    PREDICTORS.register(name, factory)


def register_planner(name: str, factory: Factory) -> None:
    """`factory(config)` gives an object with `plan(snapshot, prediction)`. The setting mpc.problem chooses it."""
    PLANNERS.register(name, factory)


def load(sources: Iterable[str]) -> None:
    """Runs each Python file or module once, so that it can register its models."""
    for source in sources:
        is_file = source.endswith(".py") or "/" in source
        key = str(Path(source).expanduser().resolve()) if is_file else source
        if is_file and not Path(key).is_file():
            raise InputError(f"{source}: no such plug-in file")
        if key not in loaded:
            try:
                loaded[key] = _run_file(Path(key)) if is_file else import_from_here(source)
            except FAILURES as error:
                raise InputError(f"{source}: the plug-in cannot be loaded: {one_line(error)}") from error


def import_from_here(module: str) -> ModuleType:
    """The working folder is searched last."""
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    return importlib.import_module(module)


def _run_file(file: Path) -> ModuleType:
    name = f"{file.stem}_{hashlib.sha256(bytes(file)).hexdigest()[:8]}"  # so that it hides no other module
    spec = importlib.util.spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise InputError("its name does not end in .py")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    spec.loader.exec_module(module)
    return module


def environment() -> dict[str, str]:
    names = {registry.kind: list(registry.factories) for registry in (PREDICTORS, PLANNERS)}
    return {VARIABLE: json.dumps({"sources": list(loaded), **names})} if loaded else {}


def _inherited() -> dict[str, list[str]]:
    inherited: dict[str, list[str]] = json.loads(os.environ.get(VARIABLE) or "{}")
    return inherited


def load_inherited() -> None:
    load(_inherited().get("sources", ()))
