"""The files of a bag, as a stream of topics and raw messages. A file's kind is told from its first bytes.

A bag may be split into several files, and compressed ones are unpacked into TMPDIR.
"""

import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath
from typing import NamedTuple

import yaml
import zstandard
from mcap import records
from mcap.stream_reader import StreamReader
from rosbags import rosbag1
from rosbags.rosbag2 import Reader

from dpc_ros.common.errors import InputError
from dpc_ros.lab.bags.paths import METADATA, storage_files

ABOUT, ABOUT_VERSION = "dpc_ros", "3"  # our MCAP metadata record, which names the run
MCAP, SQLITE, ZSTD = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"\x28\xb5\x2f\xfd"
ROS1 = "ros1"  # as an encoding, beside "cdr"


class Topic(NamedTuple):
    name: str
    type_name: str
    encoding: str
    definition: str
    type_hash: str


class Storage:
    """Its attributes are complete once `messages` has been read to its end."""

    def __init__(self, path: Path, is_wanted: Callable[[Topic], bool]) -> None:
        self._path = path
        self._is_wanted = is_wanted
        self.topics: set[Topic] = set()
        self.about: dict[str, str] = {}
        self.notes: list[str] = []
        self.is_closed = True
        self.began = sys.maxsize  # ns, the time of the earliest message, whether wanted or not

    def messages(self) -> Iterator[tuple[Topic, int, bytes]]:
        """The wanted topics' messages, each with its time of reception in nanoseconds."""
        for file in _files(self._path):
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    for topic, time, data in self._read(file, Path(scratch)):
                        if topic.encoding != ROS1 and data.startswith(ZSTD):  # CDR starts with a zero
                            data = zstandard.ZstdDecompressor().decompressobj().decompress(data)
                        yield topic, time, data
            except InputError:
                raise
            except OSError as error:
                raise InputError(f"{file}: cannot be read: {error.strerror or error}") from None
            except Exception as error:  # on damaged data the libraries raise many kinds
                cause = " ".join(str(error).split())[:200] or type(error).__name__
                raise InputError(f"{file}: damaged: {cause}") from None

    def _read(self, file: Path, scratch: Path) -> Iterator[tuple[Topic, int, bytes]]:
        plain = file
        if _start(file).startswith(ZSTD):
            plain = scratch / "unpacked"
            with file.open("rb") as packed, plain.open("wb") as unpacked:
                zstandard.ZstdDecompressor().copy_stream(packed, unpacked)
        start = _start(plain)
        if start.startswith(MCAP) or (file != self._path and not start):  # a killed recorder can leave an empty part
            return self._read_mcap(plain, file.name)
        if start.startswith(SQLITE):
            if (log := Path(f"{file}-wal")).exists() and log.stat().st_size:
                self.is_closed = False
                self.notes.append(f"{file.name} was not closed, and the messages in {log.name} are left out.")
            (scratch / "bag.db3").symlink_to(plain.absolute())  # rosbags goes by the suffix, and makes a URI of it
            return self._read_sqlite(scratch / "bag.db3")
        if start.startswith(b"#ROSBAG"):
            return self._read_ros1(plain)
        raise InputError(f"{file}: not a bag: {'neither MCAP, sqlite3 nor ROS 1' if start else 'the file is empty'}")

    def _read_mcap(self, file: Path, name: str) -> Iterator[tuple[Topic, int, bytes]]:
        schemas: dict[int, records.Schema] = {}
        wanted: dict[int, Topic] = {}
        count = 0
        for record in self._mcap_records(file, name):
            if isinstance(record, records.Message):
                count += 1
                self.began = min(self.began, record.log_time)
                if record.channel_id in wanted:
                    yield wanted[record.channel_id], record.log_time, record.data
            elif isinstance(record, records.Schema):
                schemas[record.id] = record
            elif isinstance(record, records.Channel):
                schema = schemas.get(record.schema_id)
                type_name, text = (schema.name, schema.data.decode(errors="replace")) if schema else ("", "")
                type_hash = record.metadata.get("topic_type_hash", "")
                self.topics.add(topic := Topic(record.topic, type_name, record.message_encoding, text, type_hash))
                if self._is_wanted(topic):
                    wanted[record.id] = topic
            elif isinstance(record, records.Metadata) and record.name == ABOUT:
                self.about = record.metadata
            elif isinstance(record, records.Statistics) and record.message_count != count:
                # No checksum covers a chunk's first byte, and a record of an unknown kind is skipped.
                raise ValueError(f"{count:,} messages were found, where its summary says {record.message_count:,}")

    def _mcap_records(self, file: Path, name: str) -> Iterator[records.McapRecord]:
        """From front to back, which needs no index, so that a file that was never closed can be read."""
        size = file.stat().st_size
        with file.open("rb") as stream:
            stream.seek(max(size - len(MCAP), len(MCAP)))
            closed = stream.read() == MCAP
            stream.seek(whole := 0)
            try:
                for record in StreamReader(stream, validate_crcs=True, record_size_limit=size).records:
                    whole = stream.tell()
                    yield record
            except OSError:
                raise
            except Exception as error:
                if closed:
                    raise ValueError(f"after byte {whole}: {error}") from None
                self.is_closed = False
                self.notes.append(f"{name} was not closed. {whole:,} of its {size:,} bytes could be read.")

    def _read_sqlite(self, file: Path) -> Iterator[tuple[Topic, int, bytes]]:
        with Reader(file) as reader:
            yield from self._read_connections(reader, "")

    def _read_ros1(self, file: Path) -> Iterator[tuple[Topic, int, bytes]]:
        try:
            with rosbag1.Reader(file) as reader:
                yield from self._read_connections(reader, ROS1)
        except rosbag1.ReaderError as error:
            raise ValueError(f"{error} If this ROS 1 bag was not closed, rosbag reindex mends it.") from None

    def _read_connections(self, reader: Reader | rosbag1.Reader, encoding: str) -> Iterator[tuple[Topic, int, bytes]]:
        topics = {
            c.id: Topic(c.topic, c.msgtype, getattr(c.ext, "serialization_format", encoding), c.msgdef.data, c.digest)
            for c in reader.connections
        }
        self.topics.update(topics.values())
        if reader.message_count:
            self.began = min(self.began, reader.start_time)
        if wanted := [c for c in reader.connections if self._is_wanted(topics[c.id])]:
            for connection, time, data in reader.messages(wanted):
                yield topics[connection.id], time, bytes(data)


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(len(SQLITE))


def _files(path: Path) -> list[Path]:
    if path.name == METADATA and path.is_file():
        path = path.parent
    if not path.is_dir():
        if not path.is_file():
            raise InputError(f"{path}: {'not a file or a folder' if path.exists() else 'no such bag'}")
        return [path]
    if listed := _listed_files(path):
        if missing := [file.name for file in listed if not file.is_file()]:
            raise InputError(f"{path}: {METADATA} lists {missing[0]!r}, which is missing")
        return listed
    # rosbag2 leaves an unpacked copy beside a compressed file that it has played.
    parts = {file.name.removesuffix(".zstd"): file for file in sorted(storage_files(path))}
    if not parts:
        raise InputError(f"{path}: not a bag: the folder holds no .mcap, .db3 or .bag file")
    return [parts[name] for name in sorted(parts, key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(20), name))]


def _listed_files(folder: Path) -> list[Path]:
    """Empty without usable metadata, which says nothing else that the files do not."""
    try:
        names = yaml.safe_load((folder / METADATA).read_bytes())["rosbag2_bagfile_information"]["relative_file_paths"]
        return [folder / PurePath(name).name for name in names] if isinstance(names, list) else []
    except (OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        return []
