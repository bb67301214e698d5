"""The recorder node: raw EEG and markers to recording.xdf."""

import logging
import time
from pathlib import Path

import numpy as np

from gw6nodes._folder import held
from gw6nodes._transport.eeg_reader import EegReader, Received
from gw6nodes._transport.link import Link
from gw6nodes._transport.streams import Streams, marker_sample
from gw6stream._files import XdfWriter
from gw6stream._results import RECORDING
from gw6stream._settings import Launch

log = logging.getLogger(__name__)

_FLUSH_S = 0.5


def run(launch: Launch, link: Link) -> None:
    with held(Path(launch.out or ""), "recorder", link.check) as folder:
        eeg = EegReader(launch, link)
        recorder = Recorder(folder / RECORDING, launch, link, eeg)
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
        self._headers = [
            eeg.xml,
            streams.stimulations("markers", eeg.signal.codes).as_xml(),
            streams.text().as_xml(),
        ]
        self._flags_header = streams.flags().as_xml()
        self._repeats = launch.source.kind == "file"  # a replay that goes on may overlap itself
        self._writer: XdfWriter | None = None
        self._ids: list[int] = []
        self._flushed_at = 0.0
        self._problem: str | None = None
        if path.is_file():
            self._writer = XdfWriter(path)

    def take(self, received: Received) -> None:
        """The file is made with the first sample, so a run that never began leaves none."""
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
        self._ids = self._ids or [writer.stream(header) for header in self._headers]
        eeg, codes, text = self._ids
        floor = (self._repeats and writer.last_stamp(eeg)) or -np.inf
        if len(flags := received.interpolated):
            flagged = writer.stream(self._flags_header)
            flags = flags[flags > ((self._repeats and writer.last_stamp(flagged)) or -np.inf)]
            writer.write(flagged, flags, np.ones(len(flags)))
        if markers := self._link.markers[writer.n_samples(codes) :]:
            writer.write(
                codes, [marker.onset for marker in markers], [marker.code for marker in markers]
            )
        if markers := self._link.markers[writer.n_samples(text) :]:
            writer.write(
                text, [marker.onset for marker in markers], list(map(marker_sample, markers))
            )
        new = received.stamps > floor
        writer.write(eeg, received.stamps[new], received.samples[new])

    def _tell(self, problem: str | None) -> None:
        if problem and not self._problem:
            log.warning(problem)
        elif self._problem and not problem:
            log.warning("%s is being written again.", self._path)
        self._problem = problem
        self._link.set_problem(problem)
