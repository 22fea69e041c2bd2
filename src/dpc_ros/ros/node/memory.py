"""The aggregator's last snapshot, kept where its successor finds it before its first cycle.

It restores the tracks, the changed settings, our position, the decision at the light and our vehicle's response. The
other stages keep nothing: the estimator learns the drivers anew, and `mpc` and `gate` lose only their counts.
"""

import contextlib
import functools
import hashlib
import os
import struct
import time
import zlib

VARIABLE = "DPC_ROS_MEMORY"  # names the file
LONGEST_PAUSE = 30.0  # s; after that the road may be another
MARK = b"dpc_ros memory 1"
SLOT_SIZE = 1 << 22  # two slots take turns, so that dying in the middle of a write spoils only the newer
FRAME = struct.Struct("<II")  # the length and the checksum of what follows
HEAD = struct.Struct("<32sd")  # whose it is, and when it was written


@functools.cache
def of_this_process() -> str:
    """A file in RAM that lasts as long as this process does, so that no other run can ever come upon it."""
    return f"/proc/{os.getpid()}/fd/{os.memfd_create('dpc_ros_memory', flags=0)}"  # no flags: it outlasts an exec


class Memory:
    def __init__(self, path: str, identity: str) -> None:
        """What was kept under another `identity` is not recalled. Raises OSError, also for a file that is not ours."""
        self._identity = hashlib.sha256(identity.encode()).digest()
        self._file = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        try:
            if os.pread(self._file, len(MARK), 0) not in (b"", MARK):
                raise FileExistsError(0, "it holds something else")
            os.pwrite(self._file, MARK, 0)
        except OSError:
            self.close()
            raise
        self._slot = 0

    def recall(self) -> bytes | None:
        found = []
        for slot in (0, 1):
            with contextlib.suppress(struct.error):
                length, checksum = FRAME.unpack(os.pread(self._file, FRAME.size, _offset(slot)))
                record = os.pread(self._file, min(length, SLOT_SIZE), _offset(slot) + FRAME.size)
                identity, written = HEAD.unpack_from(record)
                is_recent = abs(time.time() - written) <= LONGEST_PAUSE
                if zlib.crc32(record) == checksum and identity == self._identity and is_recent:
                    found.append((written, slot, record[HEAD.size :]))
        if not found:
            return None
        _, self._slot, snapshot = max(found)
        return snapshot

    def keep(self, snapshot: bytes) -> None:
        self._slot = 1 - self._slot
        record = HEAD.pack(self._identity, time.time()) + snapshot
        os.pwrite(self._file, FRAME.pack(len(record), zlib.crc32(record)) + record, _offset(self._slot))

    def close(self) -> None:
        os.close(self._file)


def _offset(slot: int) -> int:
    return len(MARK) + slot * SLOT_SIZE
