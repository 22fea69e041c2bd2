"""Writes a rosbag2 folder whose MCAP file can be read up to its last flush, however the writer ends.

Its chunks are zstd, mcap's default. A flush does not sync, so a power failure loses what the kernel had not written.
"""

import contextlib
import shutil
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from dpc_ros.common.errors import PlatformError
from dpc_ros.lab.bags import layout
from dpc_ros.lab.bags.paths import METADATA
from dpc_ros.lab.bags.storage import ABOUT, ABOUT_VERSION

RESERVE = 256 * 2**20  # bytes left free for the run's results and logs, or a quarter of what was free at the start
ROSBAG2_VERSION = 8  # from 9 on, releases before Jazzy cannot parse the metadata


class BagWriter:
    """Raises OSError when the disk fails, and FileExistsError rather than touch an existing bag."""

    def __init__(self, folder: Path, about: Mapping[str, str]) -> None:
        if not hasattr(Writer, "flush"):
            raise PlatformError("recording needs a newer mcap: pip install 'mcap>=1.6'")
        folder.mkdir(parents=True)
        self._file = folder / f"{folder.name}_0.mcap"
        self._reserve = min(RESERVE, shutil.disk_usage(folder).free // 4)
        self._stream = self._file.open("xb")
        self._mcap = Writer(self._stream)
        self._mcap.start(profile="ros2")
        self._mcap.add_metadata(ABOUT, {"version": ABOUT_VERSION, **about})
        self._schemas: dict[str, int] = {}
        self._channels: dict[str, tuple[int, str]] = {}
        self._counts: Counter[str] = Counter()
        self._span: tuple[int, int] | None = None

    def add_topic(self, topic: str, type_name: str) -> None:
        if type_name not in self._schemas:
            text = layout.definition(type_name).encode()
            self._schemas[type_name] = self._mcap.register_schema(type_name, "ros2msg", text)
        details = {"offered_qos_profiles": "", "topic_type_hash": layout.type_hash(type_name)}
        self._channels[topic] = self._mcap.register_channel(topic, "cdr", self._schemas[type_name], details), type_name

    def write(self, topic: str, nanoseconds: int, data: bytes) -> None:
        self._mcap.add_message(self._channels[topic][0], nanoseconds, data, nanoseconds)
        self._counts[topic] += 1
        first, last = self._span or (nanoseconds, nanoseconds)
        self._span = min(first, nanoseconds), max(last, nanoseconds)

    def flush(self) -> None:
        self._mcap.flush()  # type: ignore[no-untyped-call]

    @property
    def has_room(self) -> bool:
        return shutil.disk_usage(self._file.parent).free > self._reserve

    def close(self) -> None:
        with self._stream:
            self._mcap.finish()  # type: ignore[no-untyped-call]
        partial = self._file.with_name(METADATA + ".partial")
        partial.write_text(yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False))
        partial.replace(self._file.with_name(METADATA))

    def abandon(self) -> None:
        """After a failed write the file's end is unknown, so an index would point at the wrong places."""
        with contextlib.suppress(OSError):
            self._stream.close()

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": self._counts.total(),
            }

        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": type_name,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",
                    "type_description_hash": layout.type_hash(type_name),
                },
                "message_count": self._counts[topic],
            }
            for topic, (_, type_name) in self._channels.items()
        ]
        return {
            "version": ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._file.name],
            "files": [{"path": self._file.name, **extent()}],
            "custom_data": {},
            "ros_distro": "",
        }
