"""The recorder node: raw EEG and markers to recording.xdf."""

import logging
import time
from collections.abc import Callable
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from gw6nodes._plan import has_foreign_markers
from gw6nodes._sources.backup_reader import BackupReader
from gw6nodes._transport.corrections import CorrectionReader
from gw6nodes._transport.eeg_reader import EegReader, Received
from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Marker
from gw6nodes._transport.streams import Streams, marker_sample, recorded_eeg
from gw6stream._files import XdfWriter
from gw6stream._results import RECORDING
from gw6stream._settings import Launch

log = logging.getLogger(__name__)

_FLUSH_S = 0.5


def run(launch: Launch, link: Link) -> None:
    eeg = EegReader(launch, link)
    recorder = Recorder(Path(launch.out or "", RECORDING), launch, link, eeg)
    link.ready()
    while not eeg.ended:
        recorder.take(eeg.gather())
    recorder.take(eeg.pull(0.0))
    recorder.close()


class Recorder:
    """A disk that refuses is reported, and tried again at each flush. It never ends the run."""

    def __init__(self, path: Path, launch: Launch, link: Link, eeg: EegReader) -> None:
        streams = Streams(launch, link.orders.run)
        self._path, self._link = path, link
        self._streams, self._codes = streams, eeg.signal.codes
        self._eeg_header = recorded_eeg(eeg.xml)
        self._repeats = launch.source.kind == "file"  # a replay that goes on may overlap itself
        self._backup = BackupReader(launch, link) if has_foreign_markers(launch) else None
        self._corrections = CorrectionReader(streams, link) if launch.source.kind == "lsl" else None
        self._writer: XdfWriter | None = None
        self._eeg_id: int | None = None
        self._marker_rows: dict[int, Callable[[Marker], Any]] = {}  # by stream id
        self._flushed_at = 0.0
        self._problem: str | None = None
        if path.is_file():
            self._writer = XdfWriter(path)

    def take(self, received: Received) -> None:
        """The file is made with the first sample, so a run that never began leaves none."""
        if self._backup:
            self._backup.listen()
        try:
            if self._writer is None and len(received.stamps):
                self._writer = XdfWriter(self._path)
            if self._writer:
                self._write(self._writer, received)
                if time.monotonic() - self._flushed_at >= _FLUSH_S:
                    self._flushed_at = time.monotonic()
                    self._writer.flush()
                    self._tell(None)
        except OSError as error:
            self._tell(
                f"Cannot write {self._path}: {error.strerror}. Free some space now: the recording "
                "waits in memory for a while, and Sync1 goes on."
            )

    def close(self) -> None:
        try:
            if self._writer:
                self._writer.close()
        except OSError as error:
            log.warning("The end of %s is lost: %s.", self._path, error.strerror)

    def _write(self, writer: XdfWriter, received: Received) -> None:
        if self._eeg_id is None:
            self._eeg_id = writer.stream(self._eeg_header)
            self._marker_rows = self._marker_streams(writer)
        self._label(writer, "flags", "Flags", "interpolated", received.interpolated)
        for stream_id, row in self._marker_rows.items():
            markers = self._link.markers[writer.n_samples(stream_id) :]
            writer.write(stream_id, [marker.onset for marker in markers], list(map(row, markers)))
        if self._backup and (lines := self._backup.log_lines())[0]:
            writer.write(writer.stream(self._streams.recorded("log", "Log")), *lines)
        while self._corrections and (rows := self._corrections.pull()):
            writer.write(writer.stream(self._corrections.header), *rows)
        new = self._is_new(writer, self._eeg_id, received.stamps)
        edges = writer.write_evenly(self._eeg_id, received.stamps[new], received.samples[new])
        # At a `boundary`, EEGLAB stops its filters and gives up the epoch.
        self._label(writer, "gaps", "Events", "boundary", np.array(edges))

    def _marker_streams(self, writer: XdfWriter) -> dict[int, Callable[[Marker], Any]]:
        """One stream of names, as other programs make an event of each column of each stream."""
        streams = self._streams
        if (text := writer.find(streams.text().as_xml())) is not None:  # gw6stream 0.1 began it
            codes = writer.stream(streams.stimulations("markers", self._codes).as_xml())
            return {codes: attrgetter("code"), text: marker_sample}
        return {writer.stream(streams.recorded("text", "Markers", self._codes)): attrgetter("name")}

    def _label(self, writer: XdfWriter, role: str, kind: str, text: str, at: np.ndarray) -> None:
        if len(at):
            stream_id = writer.stream(self._streams.recorded(role, kind))
            at = at[self._is_new(writer, stream_id, at)]
            writer.write(stream_id, at, [text] * len(at))

    def _is_new(self, writer: XdfWriter, stream_id: int, stamps: np.ndarray) -> np.ndarray:
        return stamps > ((self._repeats and writer.last_stamp(stream_id)) or -np.inf)

    def _tell(self, problem: str | None) -> None:
        if problem and not self._problem:
            log.warning(problem)
        elif self._problem and not problem:
            log.warning("%s is being written again.", self._path)
        self._problem = problem
        self._link.set_problem(problem)
