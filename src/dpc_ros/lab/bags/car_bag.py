"""Chosen topics of a bag that holds none of our messages, in order and on the clock of the vehicle's own stamps."""

import contextlib
import functools
import os
import statistics
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from dpc_ros.common.errors import InputError, PlatformError
from dpc_ros.lab.bags import layout
from dpc_ros.lab.bags.bag import JUMP, OTHER_CLOCK, listed
from dpc_ros.lab.bags.storage import ROS1, Storage, Topic
from dpc_ros.onboard.vehicle.readings import stamp_of


class Wanted(NamedTuple):
    """`setting` is what names the topic, for a refusal."""

    name: str
    types: Sequence[str]
    setting: str
    needed: bool = True


class Heard(NamedTuple):
    arrival: float
    role: str
    type_name: str
    message: Any


class _Stored(NamedTuple):
    time: float
    topic: Topic
    offset: int
    size: int


class CarBag:
    """`wanted` gives the topic for each role; the first has the speed, and sets the clock. Raises InputError."""

    def __init__(self, path: Path, wanted: Mapping[str, Wanted], namespace: str = "") -> None:
        self.path = path
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the bag)
        storage = Storage(path, lambda topic: any(_matches(topic, w.name, namespace) for w in wanted.values()))
        self.notes = storage.notes
        try:
            stored = self._load(storage)
            held = {each.topic for each in stored}
            chosen = {role: self._choose(each, held, storage.topics, namespace) for role, each in wanted.items()}
            self._roles = {name: role for role, name in chosen.items() if name}
            self._stored = [each for each in stored if each.topic.name in self._roles]
            self._unstamped: set[str] = set()
            self._find_unstamped()
            self._set_clock(next(iter(chosen.values())))
        except BaseException:
            self._spool.close()
            raise

    def __enter__(self) -> "CarBag":
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def __iter__(self) -> Iterator[Heard]:
        for each in self._stored:
            yield Heard(each.time, self._roles[each.topic.name], each.topic.type_name, self._read(each))

    def has(self, role: str) -> bool:
        return role in self._roles.values()

    def _load(self, storage: Storage) -> list[_Stored]:
        stored, offset = [], 0
        try:
            for topic, time, data in storage.messages():
                stored.append(_Stored(time / 10**9, topic, offset, len(data)))
                offset += self._spool.write(data)
            self._spool.flush()
        except OSError as error:
            raise InputError(f"{tempfile.gettempdir()}: cannot hold the bag's messages: {error.strerror}") from None
        return sorted(stored, key=lambda each: each.time)

    def _choose(self, wanted: Wanted, held: set[Topic], known: set[Topic], namespace: str) -> str:
        """The topic's name in the bag; empty if it is absent and not needed."""
        found = [topic for topic in held if _matches(topic, wanted.name, namespace)]
        found = [topic for topic in found if _matches(topic, wanted.name, namespace or "/")] or found
        if len(names := sorted({topic.name for topic in found})) > 1:
            raise InputError(f"{self.path}: holds {' and '.join(names)}; choose with --namespace")
        for topic in found:
            if topic.type_name not in wanted.types or topic.encoding not in ("cdr", ROS1):
                theirs = f"{topic.type_name!r} in {topic.encoding!r}"
                raise InputError(f"{self.path}: {topic.name} holds {theirs}, not {' or '.join(wanted.types)}")
        if names:
            return names[0]
        lack = f"no message on {wanted.name}"
        if not wanted.needed:
            self.notes.append(f"The bag has {lack} ({wanted.setting}), so the replay goes without.")
            return ""
        fitting = {topic.name for topic in known - held if topic.type_name in wanted.types}
        if others := sorted(name for name in fitting if not name.endswith(wanted.name)):
            raise InputError(f"{self.path}: {lack}; {wanted.setting} could be {' or '.join(others[:10])}")
        raise InputError(f"{self.path}: {lack} ({wanted.setting}); the bag holds {listed(known)}")

    def _read(self, stored: _Stored) -> Any:
        decode = _decoder(self.path, stored.topic)
        try:
            message = decode(os.pread(self._spool.fileno(), stored.size, stored.offset))
        except Exception:  # on damaged data the decoder raises many kinds
            place = f"{stored.topic.name} at {stored.time - self._stored[0].time:.2f} s"
            raise InputError(f"{self.path}: {place}: damaged, or not a {stored.topic.type_name}") from None
        if stored.topic.name in self._unstamped:
            stamp = _stamp_field(message)
            stamp.sec, stamp.nanosec = divmod(round(stored.time * 10**9), 10**9)
        return message

    def _find_unstamped(self) -> None:
        """Some drivers never fill in a stamp. A simulated clock also starts at 0, but does not stay there."""
        for name in self._roles:
            own = [each for each in self._stored if each.topic.name == name]
            stamps = (_stamp_field(self._read(each)) for each in own)
            if all(stamp is not None and stamp.sec == stamp.nanosec == 0 for stamp in stamps):
                self._unstamped.add(name)
                self.notes.append(f"The stamps of {name} are all 0. The bag's own times are used in their place.")

    def _set_clock(self, speed_topic: str) -> None:
        speeds = [each for each in self._stored if each.topic.name == speed_topic]
        stamps = [stamp_of(self._read(each)) for each in speeds]
        if len(set(stamps)) < 2:
            raise InputError(f"{self.path}: the stamps of {speed_topic} do not advance, so it shows no motion")
        delays = {each: each.time - stamp for each, stamp in zip(speeds, stamps, strict=True)}
        usual = statistics.median(delays.values())
        if not -0.05 <= usual <= OTHER_CLOCK / 10:
            self.notes.append(
                f"The stamps of {speed_topic} are {abs(usual):,.2f} s from the bag's own times. "
                "Time is taken from the stamps."
            )
            delay, moved = delays[speeds[0]], []
            for each in self._stored:  # a simulated clock may have run at any rate, so each stamp is followed
                delay = delays.get(each, delay)
                moved.append(each._replace(time=each.time - delay))
            self._stored = moved
        for before, after in zip(self._stored, self._stored[1:], strict=False):
            if after.time < before.time - JUMP:
                raise InputError(f"{self.path}: {speed_topic} goes back from {before.time:.2f} to {after.time:.2f} s")
        self._stored.sort(key=lambda each: each.time)
        times = [each.time for each in self._stored if each.topic.name == speed_topic]
        self.span = times[0], times[-1]
        self._stored = [each for each in self._stored if each.time <= times[-1]]


def _stamp_field(message: Any) -> Any:
    return getattr(getattr(message, "header", message), "stamp", None)


def _matches(topic: Topic, name: str, namespace: str) -> bool:
    """Without a namespace, a relative name may be in any."""
    full = "/" + topic.name.lstrip("/")
    if name.startswith("/"):
        return full == name
    return full == f"/{namespace.strip('/')}/{name}".replace("//", "/") if namespace else full.endswith("/" + name)


@functools.lru_cache(maxsize=32)
def _decoder(path: Path, topic: Topic) -> Callable[[bytes], Any]:
    """By the bag's own definition, so that the package need not be installed."""
    store = _types(path, topic)
    decode = store.deserialize_ros1 if topic.encoding == ROS1 else store.deserialize_cdr
    return lambda data: decode(data, topic.type_name)


def _types(path: Path, topic: Topic) -> Typestore:
    if topic.definition.strip():
        store = get_typestore(Stores.EMPTY)
        try:
            store.register(layout.parse(topic.type_name, topic.definition))
        except Exception:  # the parsers raise many kinds
            raise InputError(f"{path}: {topic.name}: the definition of {topic.type_name} cannot be read") from None
        return store
    with contextlib.suppress(PlatformError):
        return layout.typestore(topic.type_name)
    package = topic.type_name.partition("/")[0]
    raise InputError(f"{path}: has no definition of {topic.type_name}; source the workspace that holds {package}")
