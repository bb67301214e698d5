"""An append-only file of checksummed messages, which a crash can only cut short."""

import contextlib
import logging
import mmap
import struct
import zlib
from collections import deque
from collections.abc import Iterator, Sequence
from io import FileIO
from pathlib import Path

from gw6stream._disk import flush_to_disk
from gw6stream._errors import Gw6Error
from gw6stream._streams import Message, unpack

log = logging.getLogger(__name__)

_START = b"gw6stream journal 1\n"
_SYNC = b"\xa7GW6"
_HEAD = struct.Struct("<4sII")  # _SYNC, then the content's length and CRC-32
_LENGTH = struct.Struct("<I")  # before each frame in the content
_MAX_WAITING_BYTES = 64 << 20


class Journal:
    """Read it with `messages`, then `append`. The file is made when there is something to put in.

    A disk that refuses is reported and never raises: records wait, within bounds, for room.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: FileIO | None = None
        self._waiting: deque[bytes] = deque()
        self._n_waiting_bytes = 0
        self._size = path.stat().st_size if path.is_file() else 0
        self._synced = self._size
        self._failing = False

    def messages(self) -> Iterator[Message]:
        """Every whole record. Damaged ones are passed over; nothing is ever cut away."""
        if self._size < len(_START):
            self._size = 0
            return
        with (
            self._path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            if data[: len(_START)] != _START:
                raise Gw6Error(f"{self._path} is not a journal that this gw6stream can read.")
            at = len(_START)
            while 0 <= (at := data.find(_SYNC, at)) <= len(data) - _HEAD.size:
                _, length, checksum = _HEAD.unpack_from(data, at)
                content = data[at + _HEAD.size : at + _HEAD.size + min(length, len(data))]
                if length and len(content) == length and zlib.crc32(content) == checksum:
                    yield unpack(_frames(content))
                    at += _HEAD.size + length
                else:
                    log.info("%s: passed over a torn record at byte %d.", self._path.name, at)
                    at += 1

    def append(self, frames: Sequence[bytes]) -> None:
        """Hand a record to the system, where it outlives this process. `sync` outlives a crash."""
        content = b"".join(part for frame in frames for part in (_LENGTH.pack(len(frame)), frame))
        if self._n_waiting_bytes < _MAX_WAITING_BYTES:
            self._waiting.append(_HEAD.pack(_SYNC, len(content), zlib.crc32(content)) + content)
            self._n_waiting_bytes += len(self._waiting[-1])
        try:
            while self._waiting:
                self._write(self._waiting[0])
                self._n_waiting_bytes -= len(self._waiting.popleft())
        except OSError as error:
            if not self._failing:
                log.warning("Cannot write %s: %s. The run goes on.", self._path, error.strerror)
        self._failing = bool(self._waiting)

    def sync(self) -> None:
        with contextlib.suppress(OSError):
            if self._file and self._synced != self._size:
                self._synced = self._size
                flush_to_disk(self._file.fileno())

    def close(self) -> None:
        if self._file:
            self.sync()
            self._file.close()

    def _write(self, record: bytes) -> None:
        if self._file is None:
            self._file = FileIO(self._path, "r+" if self._path.exists() else "x")
        record = record if self._size else _START + record
        self._file.seek(self._size)
        rest = memoryview(record)
        while rest:
            rest = rest[self._file.write(rest) :]
        self._size += len(record)


def _frames(content: bytes) -> list[bytes]:
    frames, at = [], 0
    while at < len(content):
        first = at + _LENGTH.size
        at = first + _LENGTH.unpack_from(content, at)[0]
        frames.append(content[first:at])
    return frames
