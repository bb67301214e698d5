"""Trials as ZeroMQ messages, which are also the records of the trial journal."""

import dataclasses
import queue
import threading
import time
from typing import Any, NamedTuple

import numpy as np
import zmq
from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from gw6nodes._transport.link import Link
from gw6nodes._transport.protocol import Stage
from gw6stream._settings import Network
from gw6stream._streams import Malformed, Message, Sockets, pack, tcp, unpack
from gw6stream._trials import KEPT, REASONS, EarlyPiece, Epoch, Geometry, Layout, Trial

_RESEND_MS = 500
_REMIND_S = 1.0
_MAX_QUEUED_BYTES = 128 << 20
_GIVE_UP_S = 2.0
_TRIAL_FIELDS = [field.name for field in dataclasses.fields(Trial) if field.name != "epoch"]


class Entry(NamedTuple):
    number: int  # of its marker
    onset_s: float  # from the start of the EEG
    trial: Trial

    @property
    def key(self) -> tuple[Any, ...]:
        return self.number, *self.trial.key


class _TrialBody(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    number: int
    onset_s: float
    onset: float
    condition: str
    fate: str
    band: int
    culprits: list[str]
    peak_uv: float | None
    rms_uv: list[float]
    n_interpolated: int
    sources_removed: int | None
    measures: dict[str, float]
    suspect_spans: list[tuple[int, int]] = []  # release 0.1.0 stored none


class _PieceBody(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    number: int
    onset: float
    condition: str
    n_points: int


def pack_layout(seq: int, run: str, layout: Layout) -> list[bytes]:
    return pack("layout", seq, {"run": run} | dataclasses.asdict(layout))


def read_layout(message: Message) -> Layout:
    try:
        return TypeAdapter(Layout).validate_python(message.body)
    except ValidationError:
        raise Malformed("it is not a layout") from None


def pack_entry(seq: int, run: str, entry: Entry) -> list[bytes]:
    number, onset_s, trial = entry
    body = {name: getattr(trial, name) for name in _TRIAL_FIELDS}
    arrays = trial.epoch._asdict() if trial.epoch else {}
    return pack("trial", seq, {"run": run, "number": number, "onset_s": onset_s} | body, arrays)


def read_entry(message: Message, layout: Layout, n_samples: int, n_bands: int) -> Entry:
    """Refuses whatever could poison the sums."""
    try:
        body = _TrialBody.model_validate(message.body)
    except ValidationError:
        raise Malformed("it is not a trial") from None
    n_channels, arrays = len(layout.channels), message.arrays
    shapes = zip(
        Epoch._fields, [(n_channels, n_samples), (n_channels,), (n_channels,)], strict=True
    )
    if not (
        body.condition in layout.conditions
        and (body.fate == KEPT or body.fate in REASONS)
        and 0 <= body.band <= n_bands
        and len(body.rms_uv) in (0, n_channels)
        and all(key.count("/") == 2 for key in body.measures)
        and {name: array.shape for name, array in arrays.items()}
        == (dict(shapes) if body.fate == KEPT else {})
        and all(np.isfinite(array).all() for array in arrays.values())
    ):
        raise Malformed("its trial does not fit this run")
    fields = {name: getattr(body, name) for name in _TRIAL_FIELDS}
    trial = Trial(**fields, epoch=Epoch(**arrays) if arrays else None)
    return Entry(body.number, body.onset_s, trial)


def pack_piece(seq: int, run: str, number: int, piece: EarlyPiece) -> list[bytes]:
    body = {"onset": piece.onset, "condition": piece.condition, "n_points": piece.n_points}
    return pack("early", seq, {"run": run, "number": number} | body, {"uv": piece.samples_uv})


def read_piece(message: Message, layout: Layout, geometry: Geometry) -> tuple[int, EarlyPiece]:
    """With the number of its marker."""
    try:
        body = _PieceBody.model_validate(message.body)
        piece = EarlyPiece(body.onset, body.condition, message.arrays["uv"], body.n_points)
    except (ValidationError, KeyError):
        raise Malformed("it is not the start of a trial") from None
    if body.condition not in layout.conditions or not piece.fits(geometry, len(layout.channels)):
        raise Malformed("its start of a trial does not fit this run")
    return body.number, piece


class TrialSender:
    """Takes the filter's messages to the accumulator, in order, each until it is acknowledged.

    One is under way at a time, so an accumulator that was restarted sees the same order.
    """

    def __init__(self, network: Network, link: Link, layout: Layout) -> None:
        link.expect(lambda: "trials" in link.orders.ports)
        address = tcp(network.host, link.orders.ports["trials"])
        self._sockets = Sockets(network.keys)
        self._socket = self._sockets.connect(zmq.DEALER, address)
        self._link = link
        self._layout = pack_layout(0, link.orders.run, layout)
        self._queue: queue.SimpleQueue[tuple[list[bytes], bool]] = queue.SimpleQueue()
        self._idle = threading.Lock()  # guards the socket while no message is under way
        # Each is written by one thread only.
        self._seq, self._n_bytes_in = 0, 0
        self._n_done, self._n_bytes_out = -1, 0
        self._heard_at = time.monotonic()
        self._queue.put((self._layout, False))
        threading.Thread(target=self._run, name="trial sender", daemon=True).start()

    @property
    def full(self) -> bool:
        return self._n_bytes_in - self._n_bytes_out > _MAX_QUEUED_BYTES

    @property
    def empty(self) -> bool:
        return self._n_done == self._seq

    def send(self, entry: Entry) -> None:
        self._put(pack_entry(self._seq + 1, self._link.orders.run, entry))

    def send_piece(self, number: int, piece: EarlyPiece) -> None:
        self._put(pack_piece(self._seq + 1, self._link.orders.run, number, piece))

    def close(self) -> None:
        """Wait for all to arrive, unless the run is over and the accumulator does not answer."""
        self._put(pack("end", self._seq + 1, {"run": self._link.orders.run}))
        began = time.monotonic()
        while not self.empty:
            silent_s = time.monotonic() - max(began, self._heard_at)
            if self._link.stage >= Stage.WRITE and silent_s > _GIVE_UP_S:
                return
            self._link.idle(0.01)
        self._queue.put(([], False))

    def _put(self, frames: list[bytes]) -> None:
        with self._idle:
            if sent := self.empty:  # then the socket is free, and waking the thread takes time
                self._offer(frames)
            self._seq += 1
        self._n_bytes_in += sum(map(len, frames))
        self._queue.put((frames, sent))

    def _run(self) -> None:
        while True:
            try:
                frames, sent = self._queue.get(timeout=_REMIND_S)
            except queue.Empty:  # an accumulator that was restarted may not know the layout
                with self._idle:
                    if self.empty:
                        self._offer(self._layout)
                        self._acknowledged(0)
                continue
            if not frames:
                self._sockets.close()
                return
            if not sent:
                self._offer(frames)
            while not self._acknowledged(_RESEND_MS):
                self._offer(self._layout)
                self._offer(frames)
            self._n_bytes_out += sum(map(len, frames)) if frames is not self._layout else 0
            self._n_done += 1
            self._heard_at = time.monotonic()

    def _offer(self, frames: list[bytes]) -> None:
        if self._socket.poll(0, zmq.POLLOUT):
            self._socket.send_multipart(frames)

    def _acknowledged(self, timeout_ms: int) -> bool:
        while self._socket.poll(timeout_ms):
            try:
                answer = unpack(self._socket.recv_multipart())
            except Malformed as error:
                self._link.refusals.add(error)
                continue
            if answer.kind == "ack" and answer.seq == self._n_done + 1:
                return True
        return False
