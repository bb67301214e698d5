"""Write XDF so that a crash or a full disk leaves a readable file."""

import contextlib
import math
import struct
from collections import deque
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._disk import flush_to_disk
from gw6stream._errors import Gw6Error
from gw6stream._files.xdf import chunks as xdf
from gw6stream._files.xdf.gaps import GapFiller

MAX_WAITING_BYTES = 32 << 20
_OFFSET_EVERY_S = 5.0
_PRIVATE_ROLES = ("stamps",)  # MNELAB would make an annotation of each of their samples
_XML = '<?xml version="1.0"?><info>{}</info>'
_START = xdf.MAGIC + xdf.pack_chunk(xdf.FILE_HEADER, _XML.format("<version>1.0</version>").encode())


@dataclass
class _WrittenStream:
    header: xdf.Header
    n_samples: int = 0
    first: float | None = None
    last: float | None = None
    offset_at: float = -math.inf
    gaps: GapFiller | None = None

    def pack(self, tag: int, content: bytes, stream_id: int) -> bytes:
        is_private = self.header.text("desc/gw6stream/role") in _PRIVATE_ROLES
        return xdf.pack_chunk(tag | xdf.PRIVATE if is_private else tag, content, stream_id)

    def count(self, stamps: np.ndarray) -> None:
        if len(stamps):
            self.n_samples += len(stamps)
            self.first = float(stamps[0]) if self.first is None else self.first
            self.last = float(stamps[-1])


class XdfWriter:
    """Creates an XDF file, or appends to one. All stamps must be on one clock.

    Chunks wait in memory until `flush`. If that raises OSError, the file still ends on a whole
    chunk and the rest keeps waiting for the next `flush`, so nothing is to be written twice.
    `write` raises, and takes nothing, only when MAX_WAITING_BYTES wait and the disk refuses them.
    """

    def __init__(self, path: Path) -> None:
        path = Path(path)
        self._streams: dict[int, _WrittenStream] = {}
        self._waiting: deque[bytes] = deque()
        self._n_waiting_bytes = 0
        self._size = self._take_stock(path) if path.is_file() else 0
        self._file = path.open("r+b" if path.exists() else "xb", buffering=0)
        if path.is_file():
            self._file.truncate(self._size)
        if not self._size:
            self._queue(_START)

    def stream(self, info_xml: str) -> int:
        """The id for a stream, which is added unless the file has it."""
        if (known := self.find(info_xml)) is not None:
            return known
        header = xdf.parse_header(info_xml.encode())
        stream_id = max(self._streams, default=0) + 1
        stream = self._streams[stream_id] = _WrittenStream(header)
        self._queue(stream.pack(xdf.STREAM_HEADER, info_xml.encode(), stream_id))
        return stream_id

    def find(self, info_xml: str) -> int | None:
        """The id of the file's stream of this name, format and width."""
        wanted = _identity(xdf.parse_header(info_xml.encode()))
        ids = (key for key, each in self._streams.items() if _identity(each.header) == wanted)
        return next(ids, None)

    def last_stamp(self, stream_id: int) -> float | None:
        """The stamp of the stream's latest sample, including those that the file held before."""
        return self._streams[stream_id].last

    def n_samples(self, stream_id: int) -> int:
        """How many samples the stream has, including those that the file held before."""
        return self._streams[stream_id].n_samples

    def write(self, stream_id: int, stamps: ArrayLike, values: ArrayLike) -> None:
        """Add samples: n stamps, and n x channels values (or n values for one channel)."""
        stream = self._streams[stream_id]
        stamps = np.asarray(stamps, dtype=float)
        if not len(stamps):
            return
        if self._n_waiting_bytes >= MAX_WAITING_BYTES:
            self._drain()
        dtype = object if stream.header.channel_format == "string" else None
        rows = np.asarray(values, dtype).reshape(len(stamps), stream.header.n_channels)
        content = xdf.pack_samples(stream.header, stamps, rows)
        self._queue(stream.pack(xdf.SAMPLES, content, stream_id))
        stream.count(stamps)

    def write_evenly(self, stream_id: int, stamps: np.ndarray, values: np.ndarray) -> list[float]:
        """Add float32 samples, with filler where some are missing. Returns the gaps' edges."""
        stream, edges = self._streams[stream_id], []
        stream.gaps = stream.gaps or GapFiller(stream.header, stream.last)
        for piece in stream.gaps.pieces(stamps, values):
            self.write(stream_id, piece.stamps, piece.values)
            edges += [float(piece.stamps[0])] if piece.is_edge else []
        return edges

    def flush(self) -> None:
        """Put everything on the disk."""
        self._queue_clock_offsets()
        if self._waiting:
            self._drain()
            flush_to_disk(self._file.fileno())

    def close(self) -> None:
        """Write the footers. The file is closed even if that fails."""
        if self._file.closed:
            return
        with self._file:
            self._queue_clock_offsets()
            for stream_id, stream in self._streams.items():
                self._queue(stream.pack(xdf.STREAM_FOOTER, _footer(stream), stream_id))
            self.flush()

    def _queue(self, chunk: bytes) -> None:
        self._waiting.append(chunk)
        self._n_waiting_bytes += len(chunk)

    def _queue_clock_offsets(self) -> None:
        """Readers expect offsets for every stream, and boundaries at which to pass damage."""
        stamps = [stream.last for stream in self._streams.values() if stream.last is not None]
        now = max(stamps, default=-math.inf)
        due = {
            stream_id: stream
            for stream_id, stream in self._streams.items()
            if now - stream.offset_at >= _OFFSET_EVERY_S
        }
        for stream_id, stream in due.items():
            self._queue(stream.pack(xdf.CLOCK_OFFSET, struct.pack("<dd", now, 0), stream_id))
            stream.offset_at = now
        if due:
            self._queue(xdf.pack_chunk(xdf.BOUNDARY, xdf.BOUNDARY_MARK))

    def _drain(self) -> None:
        while self._waiting:
            rest = memoryview(self._waiting[0])
            try:
                self._file.seek(self._size)
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError:
                with contextlib.suppress(OSError):  # if so, the next try overwrites the torn chunk
                    self._file.truncate(self._size)
                raise
            n_bytes = len(self._waiting.popleft())
            self._size += n_bytes
            self._n_waiting_bytes -= n_bytes

    def _take_stock(self, path: Path) -> int:
        """Learn the file's streams. Returns where to go on: before a torn chunk or the footers."""
        size = 0
        with path.open("rb") as file:
            if not xdf.MAGIC.startswith(file.read(4).rstrip(b"\0")):
                raise Gw6Error(f"{path} exists and is not an XDF file. Move it away.")
            for frame in xdf.frames(file):
                with contextlib.suppress(ValueError, KeyError, struct.error):
                    self._learn(frame)
                    size = size if frame.tag == xdf.STREAM_FOOTER else frame.end
        return size

    def _learn(self, frame: xdf.Frame) -> None:
        if frame.tag == xdf.STREAM_HEADER:
            self._streams[frame.stream_id] = _WrittenStream(xdf.parse_header(frame.content))
        elif frame.tag == xdf.SAMPLES:
            stream = self._streams[frame.stream_id]
            stream.count(xdf.unpack_samples(stream.header, frame.content)[0])
        elif frame.tag == xdf.CLOCK_OFFSET:
            self._streams[frame.stream_id].offset_at = struct.unpack("<dd", frame.content)[0]


def _identity(header: xdf.Header) -> tuple[str, str, int]:
    return header.name, header.channel_format, header.n_channels


def _footer(stream: _WrittenStream) -> bytes:
    return _XML.format(
        f"<first_timestamp>{stream.first or 0.0!r}</first_timestamp>"
        f"<last_timestamp>{stream.last or 0.0!r}</last_timestamp>"
        f"<sample_count>{stream.n_samples}</sample_count>"
    ).encode()
