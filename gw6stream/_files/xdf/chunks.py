"""The framing of XDF 1.0, shared by the reader and the writer."""

import os
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple
from xml.etree import ElementTree

import numpy as np

MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
PRIVATE = 0x80  # added to the tags of a stream that is for us alone: other readers skip those
BOUNDARY_MARK = bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4")
MAX_CHUNK_BYTES = 256 << 20
_DTYPES = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}


class Frame(NamedTuple):
    """One whole chunk of the file."""

    start: int
    end: int
    tag: int
    stream_id: int  # 0 where the chunk belongs to no stream
    content: bytes  # after the stream id


@dataclass
class Header:
    xml: ElementTree.Element
    name: str
    channel_format: str
    n_channels: int
    sfreq: float

    def text(self, path: str) -> str:
        return (self.xml.findtext(path) or "").strip()

    def row_dtype(self) -> np.dtype:
        """A numeric sample with its stamp."""
        values = (_DTYPES[self.channel_format], (self.n_channels,))
        return np.dtype([("width", "u1"), ("stamp", "<f8"), ("values", *values)])


def parse_header(content: bytes) -> Header:
    """Raises ValueError if the XML does not describe a stream."""
    if b"<!ENTITY" in content:
        raise ValueError("a stream header defines XML entities")
    try:
        xml = ElementTree.fromstring(content.decode("utf-8", "replace"))
    except ElementTree.ParseError as error:
        raise ValueError(f"a stream header is not XML: {error}") from None
    header = Header(
        xml,
        xml.findtext("name") or "",
        (xml.findtext("channel_format") or "").strip(),
        int(xml.findtext("channel_count") or 0),
        float((xml.findtext("nominal_srate") or "0").replace(",", ".")),
    )
    known = header.channel_format in (*_DTYPES, "string")
    if not (known and 0 < header.n_channels < 1 << 24 and 0 <= header.sfreq < np.inf):
        raise ValueError(f"stream '{header.name}' has no valid format, channel count or rate")
    return header


def pack_count(count: int) -> bytes:
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def pack_chunk(tag: int, content: bytes, stream_id: int | None = None) -> bytes:
    head = struct.pack("<H", tag) if stream_id is None else struct.pack("<HI", tag, stream_id)
    return pack_count(len(head) + len(content)) + head + content


def pack_samples(header: Header, stamps: np.ndarray, values: np.ndarray) -> bytes:
    """The content of a samples chunk; `values` is samples x channels."""
    if header.channel_format != "string":
        rows = np.empty(len(stamps), header.row_dtype())
        rows["width"], rows["stamp"], rows["values"] = 8, stamps, values
        return pack_count(len(rows)) + rows.tobytes()
    parts = [pack_count(len(stamps))]
    for stamp, row in zip(stamps, values, strict=True):
        parts.append(struct.pack("<Bd", 8, stamp))
        for text in row:
            encoded = str(text).encode("utf-8", "replace")
            parts.append(pack_count(len(encoded)) + encoded)
    return b"".join(parts)


def unpack_samples(header: Header, content: bytes) -> tuple[np.ndarray, np.ndarray]:
    """Stamps (NaN where left out) and values of a samples chunk. Raises ValueError if damaged."""
    count, at = _unpack_count(content, 0)
    if count * (1 + header.n_channels) > len(content):
        raise ValueError("more samples than bytes")
    if header.channel_format == "string":
        return _unpack_one_by_one(header, content, count, at)
    dtype = header.row_dtype()
    if len(content) - at == count * dtype.itemsize:
        rows = np.frombuffer(content, dtype, offset=at)
        if (rows["width"] == 8).all():
            return rows["stamp"].copy(), rows["values"]
    return _unpack_one_by_one(header, content, count, at)


def _unpack_one_by_one(
    header: Header, content: bytes, count: int, at: int
) -> tuple[np.ndarray, np.ndarray]:
    stamps = np.full(count, np.nan)
    cells = []
    numeric = header.channel_format != "string"
    size = header.row_dtype()["values"].itemsize if numeric else 0
    for index in range(count):
        width = content[at] if at < len(content) else None
        if width == 8 and at + 9 <= len(content):
            (stamps[index],) = struct.unpack_from("<d", content, at + 1)
        elif width != 0:
            raise ValueError("a bad stamp")
        at += 1 + width
        for _ in range(1 if numeric else header.n_channels):
            if not numeric:
                size, at = _unpack_count(content, at)
            cells.append(content[at : at + size])
            at += size
    if at != len(content):
        raise ValueError("the samples do not fill the chunk")
    if numeric:
        values = np.frombuffer(b"".join(cells), _DTYPES[header.channel_format])
    else:
        values = np.array([cell.decode("utf-8", "replace") for cell in cells], dtype=object)
    return stamps, values.reshape(count, header.n_channels)


def _unpack_count(data: bytes, at: int) -> tuple[int, int]:
    if at >= len(data) or data[at] not in (1, 4, 8) or at + 1 + data[at] > len(data):
        raise ValueError("a bad length")
    end = at + 1 + data[at]
    return int.from_bytes(data[at + 1 : end], "little"), end


def frames(file: BinaryIO) -> Iterator[Frame]:
    """Every whole chunk. After damage, reading goes on behind the next boundary chunk."""
    size = os.fstat(file.fileno()).st_size
    at: int | None = len(MAGIC)
    while at is not None and at < size:
        if frame := read_frame(file, at, size):
            yield frame
        at = frame.end if frame else _after_next_boundary(file, at)


def read_frame(file: BinaryIO, start: int, size: int) -> Frame | None:
    """The chunk that begins at `start`, if it is whole within the first `size` bytes."""
    file.seek(start)
    head = file.read(15)
    try:
        length, at = _unpack_count(head, 0)
    except ValueError:
        return None
    tag = int.from_bytes(head[at : at + 2], "little") & ~PRIVATE
    skip = 6 if tag in (STREAM_HEADER, SAMPLES, CLOCK_OFFSET, STREAM_FOOTER) else 2
    if not (0 < tag < 256 and skip <= length <= min(size - start - at, MAX_CHUNK_BYTES)):
        return None
    stream_id = int.from_bytes(head[at + 2 : at + skip], "little")
    file.seek(start + at + skip)
    return Frame(start, start + at + length, tag, stream_id, file.read(length - skip))


def _after_next_boundary(file: BinaryIO, at: int) -> int | None:
    while True:
        file.seek(at)
        block = file.read(1 << 16)
        if (found := block.find(BOUNDARY_MARK)) >= 0:
            return at + found + len(BOUNDARY_MARK)
        if len(block) < 1 << 16:
            return None
        at += len(block) - len(BOUNDARY_MARK)
