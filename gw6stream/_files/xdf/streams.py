"""The streams of an XDF file, with their stamps on the recording computer's clock."""

import contextlib
import struct
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._files.xdf import chunks as xdf
from gw6stream._files.xdf.gaps import is_filler
from gw6stream._intake import fill_missing

_CLOCK_JUMP_S = 0.5
_BLOCK_SAMPLES = 1024


@dataclass
class Stream:
    """Only stamps and places in the file are kept; `keep` may take the values as they pass."""

    number: int
    header: xdf.Header
    has_samples: bool = False
    keep: Callable[[np.ndarray], None] | None = None
    _starts: array = field(default_factory=lambda: array("q"))
    _counts: array = field(default_factory=lambda: array("q"))
    _stamps: array = field(default_factory=lambda: array("d"))
    _offsets: list[tuple[int, float, float]] = field(default_factory=list)  # place, time, value

    @property
    def role(self) -> str | None:
        """What a stream of ours is for; None for anyone else's."""
        ours = self.header.xml.find("desc/gw6stream") is not None
        return self.header.text("desc/gw6stream/role") if ours else None

    def described(self, key: str) -> list[str]:
        """Each channel's label, type or unit; blank where the header does not say."""
        channels = self.header.xml.findall("desc/channels/channel")[: self.header.n_channels]
        texts = [(channel.findtext(key) or "").strip() for channel in channels]
        return texts + [""] * (self.header.n_channels - len(texts))

    def take(self, frame: xdf.Frame) -> None:
        if frame.tag == xdf.CLOCK_OFFSET:
            time, value = struct.unpack("<dd", frame.content)
            if abs(time) < 1e12 and abs(value) < 1e12:
                self._offsets.append((frame.start, time, value))
        elif frame.tag == xdf.SAMPLES and self.keep:
            stamps, values = xdf.unpack_samples(self.header, frame.content)
            if is_filler(values):
                return
            self.keep(values)
            self._starts.append(frame.start)
            self._counts.append(len(stamps))
            self._stamps.frombytes(stamps.tobytes())

    def places(self) -> np.ndarray:
        """For each sample, where its chunk lies in the file."""
        return np.repeat(np.asarray(self._starts), np.asarray(self._counts))

    def stamps(self) -> np.ndarray:
        period = 1 / self.header.sfreq if self.header.sfreq else 0.0
        raw = fill_missing(np.asarray(self._stamps), period)
        if not any(value for _, _, value in self._offsets):
            return raw
        places, times, values = np.array(self._offsets).T
        fitted, slopes = _fit_offsets(times, values)
        # Around a clock reset, of the offsets just before and after it a sample goes by the nearer.
        after = np.searchsorted(places, self.places())
        before, after = np.maximum(after - 1, 0), np.minimum(after, len(places) - 1)
        nearest = np.where(abs(raw - times[before]) <= abs(raw - times[after]), before, after)
        return raw + fitted[nearest] + slopes[nearest] * (raw - times[nearest])

    def blocks(self, path: Path, length: int, first_chunk: int = 0) -> Iterator[np.ndarray]:
        """The values again, about `length` samples at a time."""
        size = path.stat().st_size
        waiting: list[np.ndarray] = []
        n_waiting = 0
        with path.open("rb") as file:
            for start in self._starts[first_chunk:]:
                frame = xdf.read_frame(file, start, size)
                if frame is None:
                    raise Gw6Error(f"{path} changed while it was being read.")
                waiting.append(xdf.unpack_samples(self.header, frame.content)[1])
                n_waiting += len(waiting[-1])
                if n_waiting >= length:
                    yield from np.array_split(np.concatenate(waiting), n_waiting // length)
                    waiting, n_waiting = [], 0
        if n_waiting:
            yield np.concatenate(waiting)

    def first_pass(self, path: Path) -> Iterator[np.ndarray]:
        """The values in blocks, before the stream is loaded. Unreadable chunks are skipped."""
        waiting: list[np.ndarray] = []
        with path.open("rb") as file:
            for frame in xdf.frames(file):
                if frame.tag == xdf.SAMPLES and frame.stream_id == self.number:
                    with contextlib.suppress(ValueError, struct.error):
                        waiting.append(xdf.unpack_samples(self.header, frame.content)[1])
                    if waiting and len(waiting) * max(1, len(waiting[-1])) >= _BLOCK_SAMPLES:
                        yield np.concatenate(waiting)
                        waiting = []
        if waiting:
            yield np.concatenate(waiting)

    @property
    def n_chunks(self) -> int:
        return len(self._starts)


def _fit_offsets(times: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A robust line through the clock offsets between resets: its value and slope at each."""
    resets = np.flatnonzero((np.diff(times) <= 0) | (abs(np.diff(values)) > _CLOCK_JUMP_S)) + 1
    fitted, slopes = np.empty(len(times)), np.zeros(len(times))
    for part in np.split(np.arange(len(times)), resets):
        since, offsets = times[part] - times[part[0]], values[part]
        if half := len(part) // 2:
            rises = (offsets[half:] - offsets[:-half]) / (since[half:] - since[:-half])
            slopes[part] = np.median(rises)
        drift = slopes[part] * since
        fitted[part] = drift + np.median(offsets - drift)
    return fitted, slopes


def list_streams(path: Path, notes: list[str]) -> dict[int, Stream]:
    """A first pass, for the headers and for what is cut or damaged."""
    streams: dict[int, Stream] = {}
    end, n_skipped, closed = len(xdf.MAGIC), 0, False
    with path.open("rb") as file:
        if file.read(end) != xdf.MAGIC:
            raise Gw6Error(f"{path} is not an XDF file: it does not begin with 'XDF:'.")
        for frame in xdf.frames(file):
            n_skipped += frame.start - end
            end, closed = frame.end, frame.tag == xdf.STREAM_FOOTER
            if frame.tag == xdf.STREAM_HEADER and frame.stream_id not in streams:
                try:
                    header = xdf.parse_header(frame.content)
                    streams[frame.stream_id] = Stream(frame.stream_id, header)
                except ValueError as error:
                    notes.append(f"Stream {frame.stream_id} is left out: {error}.")
            elif frame.tag == xdf.SAMPLES and frame.stream_id in streams:
                streams[frame.stream_id].has_samples |= len(frame.content) > 2
    if n_skipped:
        notes.append(f"The file is damaged: {n_skipped} bytes inside it are skipped.")
    if n_cut := path.stat().st_size - end:
        notes.append(
            f"The file is cut short (truncated); it is read up to its last whole chunk, "
            f"leaving {n_cut} bytes."
        )
    elif not closed:
        notes.append(
            "The file was cut short or is still being written; it is read up to its last whole "
            "chunk."
        )
    return streams


def load_streams(path: Path, streams: dict[int, Stream], notes: list[str]) -> None:
    """A second pass, for the streams that have a `keep`."""
    n_damaged = 0
    with path.open("rb") as file:
        for frame in xdf.frames(file):
            if stream := streams.get(frame.stream_id):
                try:
                    stream.take(frame)
                except (ValueError, struct.error):
                    n_damaged += 1
    if n_damaged:
        notes.append(f"The file is damaged: {n_damaged} unreadable chunk(s) are skipped.")
