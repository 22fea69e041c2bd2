"""One controller's messages in a bag, in order. They wait in a temporary file, so that only an index is in memory."""

import contextlib
import json
import os
import statistics
import struct
import tempfile
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from dpc_ros.common.errors import InputError
from dpc_ros.common.schema import setting_names
from dpc_ros.core.profiles import stored_config
from dpc_ros.core.settings import Config
from dpc_ros.core.stage_data import Decision, Line
from dpc_ros.lab.bags import layout
from dpc_ros.lab.bags.migration import upgraded
from dpc_ros.lab.bags.storage import Storage, Topic
from dpc_ros.ros.messages import convert, topics

JUMP = 0.5  # s by which time must go back to begin a new lap
OTHER_CLOCK = 2.0  # s between the usual stamp and its reception, beyond which they are from two clocks
MOST_LISTED = 30

Key = tuple[int, float]  # a lap and a stamp, which the messages of one step share


class Entry(NamedTuple):
    """`arrival` is the time of reception on the stamps' clock. `lap` counts the jumps back in time before it."""

    lap: int
    arrival: float
    stamp: float
    topic: str
    offset: int
    size: int

    @property
    def key(self) -> Key:
        return self.lap, self.stamp


class Bag:
    """`namespace` may be empty if the bag has only one controller's topics. Raises InputError for a bad bag."""

    def __init__(self, path: Path, namespace: str = "") -> None:
        self.path = path
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the bag)
        self._known_settings: dict[str, str] = {}
        self._versions: dict[str, list[int]] = {}  # those that each topic may be in, newest first
        storage = Storage(path, lambda topic: topics.split_name(topic.name) is not None and _is_ours(topic))
        try:
            found = self._load(storage)
            self.about, self.notes = storage.about, storage.notes
            self.is_closed, self.began = storage.is_closed, storage.began
            self.namespace = self._choose_namespace(storage.topics, namespace)
            self.entries = _in_order(found[self.namespace])
            self._check_topics(storage.topics)
        except BaseException:
            self.close()
            raise
        offset = statistics.median(entry.arrival - entry.stamp for entry in self.on(topics.EGO))
        self.has_one_clock = abs(offset) <= OTHER_CLOCK
        if not self.has_one_clock:
            self.notes.append(
                f"The stamps of {topics.EGO} are from another clock than the bag's, {abs(offset):,.1f} s apart. "
                "Time is taken from the stamps."
            )
            self.entries = _on_ego_clock(self.entries)

    def __enter__(self) -> "Bag":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._spool.close()

    def on(self, *names: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.topic in names]

    def by_key(self, topic: str) -> dict[Key, Entry]:
        return {entry.key: entry for entry in self.on(topic)}

    def has_current_inputs(self) -> bool:
        """Whether another player's messages would be in today's layout.

        Without definitions only the bytes can tell, and a topic's longest message has the most fields to tell by.
        """
        longest = [max(entries, key=lambda entry: entry.size) for name in topics.INPUTS if (entries := self.on(name))]
        return all(layout.VERSION in self._versions[e.topic] and self.raw(e) == self._stored(e) for e in longest)

    def _stored(self, entry: Entry) -> bytes:
        return os.pread(self._spool.fileno(), entry.size, entry.offset)

    def raw(self, entry: Entry) -> bytes:
        """The message's bytes, in today's layout."""
        return self._decoded(entry)[0]

    def _decoded(self, entry: Entry) -> tuple[bytes, Any]:
        stored, type_name = self._stored(entry), topics.TYPES[entry.topic]
        for version in self._versions[entry.topic]:
            with contextlib.suppress(Exception):  # on bytes of another layout the decoder raises many kinds
                data = stored if version == layout.VERSION else upgraded(stored, type_name, version)
                return data, layout.typestore(type_name).deserialize_cdr(data, type_name)
        raise self._fault(entry, f"damaged, or its layout differs from our {type_name}")

    def read(self, entry: Entry) -> Any:
        """An object with the message's fields, as `dpc_ros.ros.messages` takes it."""
        message = self._decoded(entry)[1]
        if entry.topic in (topics.PLATOON, topics.ESTIMATES):
            platoon = getattr(message, "platoon", message)
            try:
                platoon.settings = self._understood(platoon.settings)
                Line(platoon.line)
                list(map(Decision, platoon.decisions))
            except (ValueError, RecursionError) as error:
                raise self._fault(entry, f"a snapshot that this version cannot use: {error}") from None
        return message

    def settings(self, entry: Entry | None = None) -> Config | None:
        """Those in a snapshot's entry; by default the first, if the bag has any."""
        entry = entry or next(iter(self.on(topics.PLATOON, topics.ESTIMATES)), None)
        if entry is None:
            return None
        message = self.read(entry)
        return convert.from_settings_text(getattr(message, "platoon", message).settings)

    def _fault(self, entry: Entry, cause: str) -> InputError:
        place = f"{topics.full_name(self.namespace, entry.topic)} at {entry.arrival - self.entries[0].arrival:.2f} s"
        return InputError(f"{self.path}: {place}: {cause}")

    def _understood(self, text: str) -> str:
        """The settings without those of other versions. Absent ones take their defaults."""
        if text not in self._known_settings:
            values, names = json.loads(text), set(setting_names(Config))
            if not isinstance(values, dict):
                raise ValueError("its settings are not a JSON object")
            known = {name: value for name, value in values.items() if name in names}
            for differing, remark in (
                (values.keys() - names, "The bag has settings that this version does not know"),
                (names - values.keys(), "Settings that the bag lacks take their defaults"),
            ):
                if differing and (note := f"{remark}: {', '.join(sorted(differing))}.") not in self.notes:
                    self.notes.append(note)
            base = "paper" if known.get("mpc.problem") == "paper" else "default"
            self._known_settings[text] = convert.settings_text(stored_config(base, known))
        return self._known_settings[text]

    def _load(self, storage: Storage) -> dict[str, list[Entry]]:
        found = defaultdict(list)
        offset = 0
        try:
            for topic, time, data in storage.messages():
                namespace, name = topics.split_name(topic.name) or ("", "")
                found[namespace].append(Entry(0, time / 10**9, _stamp(data), name, offset, len(data)))
                offset += self._spool.write(data)
            self._spool.flush()
        except OSError as error:
            raise InputError(f"{tempfile.gettempdir()}: cannot hold the bag's messages: {error.strerror}") from None
        return found

    def _choose_namespace(self, held: set[Topic], wanted: str) -> str:
        if wanted:
            return "/" + wanted.strip("/")
        egos = [(parts[0], t) for t in held if (parts := topics.split_name(t.name)) and parts[1] == topics.EGO]
        namespaces = sorted({name for name, topic in egos if _is_ours(topic)} or {name for name, _ in egos})
        if len(namespaces) > 1:
            raise InputError(f"{self.path}: holds several vehicles; choose a namespace from {', '.join(namespaces)}")
        return namespaces[0] if namespaces else "/"

    def _check_topics(self, held: set[Topic]) -> None:
        present, unchecked = set(), False
        for topic in sorted(held):
            namespace, name = topics.split_name(topic.name) or ("", "")
            if namespace != self.namespace or (name not in topics.INPUTS and not _is_ours(topic)):
                continue  # others have a /plan or a /command too
            present.add(name)
            ours = topics.TYPES[name]
            if (topic.type_name, topic.encoding) != (ours, "cdr"):
                theirs = f"{topic.type_name!r} in {topic.encoding!r}"
                raise InputError(f"{self.path}: {topic.name} holds {theirs}, not {ours} in cdr")
            differences = {v: layout.difference(ours, topic.definition, topic.type_hash, v) for v in layout.LAST_FIELDS}
            self._versions[name] = [version for version, difference in differences.items() if not difference]
            if not self._versions[name]:
                difference = differences[layout.VERSION]
                raise InputError(f"{self.path}: {topic.name}: the layout of {ours} differs from ours: {difference}")
            unchecked |= not (topic.definition.strip() or topic.type_hash.startswith("RIHS01_"))
        if unchecked:  # as in Humble's sqlite3 bags
            self.notes.append("The bag has no message definitions, so only the size of each message could be checked.")
        for name in (topics.EGO, topics.VEHICLES, topics.SIGNAL):
            lack = f"no topic {topics.full_name(self.namespace, name)}"
            if name == topics.SIGNAL and name not in present:
                self.notes.append(f"The bag has {lack}, so the road has no light. It holds {listed(held)}.")
            elif name not in present:
                raise InputError(f"{self.path}: {lack}; the bag holds {listed(held)}. A car's own bag needs --vehicle")
        if not self.on(topics.EGO):
            empty = topics.full_name(self.namespace, topics.EGO)
            raise InputError(f"{self.path}: no message on {empty}; the bag holds {listed(held)}")


def _is_ours(topic: Topic) -> bool:
    return topic.type_name.startswith("dpc_ros/")


def listed(held: Iterable[Topic]) -> str:
    names = sorted({" ".join(f"{topic.name} ({topic.type_name})".split()) for topic in held})
    more = f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    return ", ".join(names[:MOST_LISTED]) + more or "no topics"


def _stamp(data: bytes) -> float:
    """Each of our topics starts with a header, after the four bytes that give the byte order."""
    sec, nanosec = struct.unpack_from("<iI" if data[1:2] == b"\1" else ">iI", data[:12].ljust(12, b"\0"), 4)
    return int(sec * 10**9 + nanosec) / 10**9


def _in_order(entries: list[Entry]) -> list[Entry]:
    """Some tools write one topic after the other, so only a step back within a topic is a jump of the clock."""
    lap, latest, numbered = 0, dict[str, float](), []
    for entry in entries:
        if entry.arrival < latest.get(entry.topic, entry.arrival) - JUMP:
            lap, latest = lap + 1, {}
        latest[entry.topic] = entry.arrival
        numbered.append(entry._replace(lap=lap))
    return sorted(numbered, key=lambda entry: (entry.lap, entry.arrival))


def _on_ego_clock(entries: list[Entry]) -> list[Entry]:
    """Follows each of the vehicle's stamps, since a simulated clock may have run at any rate."""
    offset = next(entry.arrival - entry.stamp for entry in entries if entry.topic == topics.EGO)
    lap, newest, moved = 0, -float("inf"), []
    for entry in entries:
        if entry.topic == topics.EGO:
            lap += entry.stamp < newest - JUMP
            offset, newest = entry.arrival - entry.stamp, entry.stamp
        moved.append(entry._replace(lap=lap, arrival=entry.arrival - offset))
    return moved
