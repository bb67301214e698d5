"""All that follows a trial but Sync1: detection, features, the residual and the files.

It has a thread of its own, so that none of it delays the next Sync1. The residual, whose cost grows
with the run, has another, so that it never lets the trials queue up.
"""

import logging
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gw6nodes._nodes.accumulator.outlets import Outlets
from gw6nodes._nodes.accumulator.publisher import ResultPublisher
from gw6nodes._transport.link import Link
from gw6nodes._transport.trials import Entry
from gw6stream._pipeline import Update, UpdateMaker, kind_of, update_parts
from gw6stream._results import RESULT, Findings, RunResult, renew_output, store_result, to_json
from gw6stream._settings import Launch
from gw6stream._synchrony import Curves
from gw6stream._trials import EarlyPiece, Geometry, Layout

log = logging.getLogger(__name__)

_POLL_S = 0.2
_QUEUED_BYTES = 128 << 20
_MIN_REST_S = 0.25
_REST_PER_WORK = 8  # so that each job takes a small share of a core, however large it grows


class _PeriodicJob:
    """Something to do again after new trials, but not so often that it fills the time."""

    def __init__(self, action: Callable[[], None]) -> None:
        self.wanted = False
        self._action = action
        self._rested_at = 0.0

    def consider(self) -> None:
        began = time.monotonic()
        if self.wanted and began >= self._rested_at:
            self.wanted, cost_s = False, time.thread_time()
            self._action()
            cost_s = time.thread_time() - cost_s
            self._rested_at = time.monotonic() + max(_MIN_REST_S, _REST_PER_WORK * cost_s)


class ResultWriter:
    def __init__(
        self,
        launch: Launch,
        link: Link,
        layout: Layout,
        outlets: Outlets,
        publisher: ResultPublisher,
        sync: Callable[[], None],
    ) -> None:
        self._link, self._outlets, self._publisher = link, outlets, publisher
        self._folder = Path(launch.out or "")
        self._sync = sync
        self._findings = Findings(layout, launch)
        geometry = Geometry.of(layout.sfreq, launch.analysis)
        self._updates = UpdateMaker(layout, launch.analysis, self._findings)
        trial_bytes = 32 * len(layout.channels) * geometry.n_samples
        self._queue: queue.Queue[Callable[[], None] | None]
        self._queue = queue.Queue(max(8, _QUEUED_BYTES // trial_bytes))
        self._residual = _PeriodicJob(self._update_residuals)
        self._saving = _PeriodicJob(self._save_so_far)
        self._last_onset: float | None = None
        self._disk_failed = False
        self._thread = threading.Thread(target=self._run, name="results", daemon=True)
        self._thread.start()
        self._ending = threading.Event()
        self._residual_thread = threading.Thread(
            target=self._keep_residuals, name="residual", daemon=True
        )
        if launch.analysis.residual:
            self._residual_thread.start()

    def put(self, entry: Entry, curves: Curves | None, stamp: float | None) -> None:
        """Without a stamp to announce it with, the trial is one from the journal."""
        self._queue.put(partial(self._note, entry, curves, stamp))

    def put_early(self, piece: EarlyPiece, sync1: np.ndarray) -> None:
        self._queue.put(partial(self._note_early, piece, sync1))

    def finish(self) -> None:
        """Write the final files, elsewhere if the folder refuses them."""
        link = self._link
        self._queue.put(None)
        self._await(self._thread)
        self._ending.set()
        self._await(self._residual_thread)
        self._summarize()
        complete = link.orders.accumulator.complete and not link.orphaned
        result, _ = self._post(complete, ended=True)
        try:
            began = self._last_onset is not None or link.markers
            if began and (warning := renew_output(self._folder, result)):
                log.warning("%s", warning)
        finally:
            self._publisher.post("end", {})
            self._publisher.serve()
            self._outlets.end()

    def _await(self, thread: threading.Thread) -> None:
        while thread.is_alive():
            self._link.tick()
            thread.join(_POLL_S)

    def _run(self) -> None:
        while True:
            try:
                if (work := self._queue.get(timeout=_POLL_S)) is None:
                    return
                work()
            except queue.Empty:
                pass
            self._publisher.serve()
            self._saving.consider()

    def _keep_residuals(self) -> None:
        while not self._ending.wait(_POLL_S):
            self._residual.consider()
        self._findings.update_residuals()

    def _note(self, entry: Entry, curves: Curves | None, stamp: float | None) -> None:
        trial = entry.trial
        self._findings.add(trial, curves, entry.onset_s)
        live = stamp is not None  # while old trials are restored, the file is ahead of us
        self._saving.wanted |= live
        if trial.band:
            return
        self._last_onset = trial.onset
        if curves is not None:
            self._outlets.features(trial.condition, self._findings.summary(trial.condition), stamp)
            self._residual.wanted |= live
        if live or curves is not None:
            self._announce(self._updates.final(trial, curves))
        if live or self._queue.empty():
            self._summarize()

    def _note_early(self, piece: EarlyPiece, sync1: np.ndarray) -> None:
        update = self._updates.early(piece.condition, piece.onset, sync1)
        self._announce(update, reach_s=float(update.times[piece.n_points - 1]))

    def _announce(self, update: Update, **more: float) -> None:
        body, arrays = update_parts(update)
        self._publisher.post(kind_of(update), body | more, arrays, update.condition)

    def _summarize(self) -> None:
        report = self._link.report.accumulator
        report.conditions, report.last_onset = self._findings.summaries(), self._last_onset

    def _update_residuals(self) -> None:
        self._findings.update_residuals()
        self._saving.wanted = True

    def _save_so_far(self) -> None:
        self._sync()
        try:
            store_result(self._folder, self._post(complete=False, ended=False)[1])
            self._disk_failed = False
        except OSError as error:
            if not self._disk_failed:
                path = self._folder / RESULT
                log.warning("Cannot write %s: %s. The run goes on.", path, error.strerror)
            self._disk_failed = True

    def _post(self, complete: bool, ended: bool) -> tuple[RunResult, bytes]:
        """Publish the result so far, and return it with its JSON."""
        result = self._findings.result(live=True, complete=complete, ended=ended)
        notes = dict.fromkeys([*result.notes, *self._link.orders.accumulator.notes])
        result = replace(result, notes=list(notes))
        content, report = to_json(result), self._link.report.accumulator
        report.advice = result.advice
        report.contrast = result.contrast.summary() if result.contrast else None
        self._publisher.post("result", {}, {"json": np.frombuffer(content, np.uint8)})
        return result, content
