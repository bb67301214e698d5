"""The whole pipeline inside the caller's own loop."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gw6stream._api.recordings import Events
from gw6stream._errors import Gw6Error
from gw6stream._intake import (
    ALL_MARKERS,
    EventMatcher,
    StampIntake,
    Timed,
    event_name,
    select_channels,
)
from gw6stream._pipeline import Update, UpdateMaker
from gw6stream._results import Findings, Result, as_result
from gw6stream._settings import (
    ANALYSIS_OPTIONS,
    EARLY_S,
    number_or_off,
    read_options,
    validate_launch,
)
from gw6stream._synchrony import Averager, Curves, warm_up
from gw6stream._trials import Cut, Geometry, Trial, TrialMaker, TrialRequest


class Processor:
    """A live run's processing, with no process, socket or thread. It gives the same curves.

    Feed it EEG with `push` and markers with `mark`, in any order, on one clock. Each returns an
    `Update` for each trial that it completes and keeps. With `dropped` there is also one for each
    trial that is dropped. With `early` (True, or the seconds that it reaches) there are those and
    each trial's early curve as well. The options are those of `analyze`. Use it from one thread.
    """

    def __init__(
        self,
        channels: Sequence[str],
        sfreq: float,
        event: Events = None,
        *,
        early: bool | float | str = False,
        dropped: bool = False,
        **options: Any,
    ) -> None:
        (analysis,) = read_options(options | {"event": event}, ANALYSIS_OPTIONS)
        early_s = EARLY_S if early is True else number_or_off(early, "early", "seconds")
        launch = validate_launch({"analysis": analysis, "early_s": early_s}, "The options")
        settings, labels = launch.analysis, _labels(channels)
        if settings.filter == "fft":
            raise Gw6Error("The FFT filter needs a whole recording. Use it with `analyze`.")
        self._n_columns, sfreq = len(labels), float(sfreq)
        self._columns = np.array(select_channels(labels, settings, "The EEG"), dtype=int)
        self._matcher = EventMatcher(settings.events or [ALL_MARKERS])
        self._intake = StampIntake(sfreq)
        chosen = [labels[column] for column in self._columns]
        self._maker = TrialMaker(chosen, sfreq, settings, launch.early_s)
        layout = self._maker.layout(list(self._matcher.conditions))
        self._averager = Averager(layout, settings)
        self._findings = Findings(layout, launch)
        self._updates = UpdateMaker(layout, settings, self._findings)
        self._dropped = dropped or launch.early_s is not None
        self._untested: _UntestedUpdate | None = None
        self._first: float | None = None
        self._ended = self._warned = False
        warm_up(Geometry.of(sfreq, settings))

    def push(self, samples: ArrayLike, stamps: ArrayLike) -> list[Update]:
        """Take (samples, channels) in µV, and each sample's time in seconds. Both may be empty."""
        self._check_open()
        samples, stamps = _numbers(samples, np.float32), _numbers(stamps, np.float64).reshape(-1)
        if not samples.size and not stamps.size:
            return self._take([])
        if np.atleast_2d(samples).shape != (len(stamps), self._n_columns):
            raise Gw6Error(
                f"push takes a row of {self._n_columns} channels for each stamp, but got the shape "
                f"{samples.shape} with {len(stamps)} stamps. Transpose MNE's arrays."
            )
        cuts = self._cut(self._intake.push(stamps, np.atleast_2d(samples)[:, self._columns]))
        if not self._warned and (problem := self._intake.problem()):
            self._warned = True
            warnings.warn(problem, RuntimeWarning, stacklevel=2)
        return self._take(cuts)

    def mark(self, name: str | int | float, stamp: float) -> list[Update]:
        """Take a marker, before or after its EEG. One that no event names is passed over."""
        self._check_open()
        if not isinstance(stamp, int | float | np.number) or not math.isfinite(stamp):
            raise Gw6Error(f"mark takes a marker and then its time in seconds, not {stamp!r}.")
        conditions = self._matcher.conditions_of(event_name(name))
        onset = self._intake.marker_time(float(stamp))
        requests = (TrialRequest(onset, condition) for condition in conditions)
        return self._take(
            [cut for each in requests for cut in self._maker.epocher.add_request(each)]
        )

    def flush(self) -> list[Update]:
        """The EEG has ended: finish the open trials with the samples that there are."""
        self._ended = True
        return self._take(self._cut(self._intake.flush()) + self._maker.epocher.flush())

    def result(self) -> Result:
        """All that is known so far, with each marker's fate, as `analyze` returns it."""
        self._settle()
        self._findings.update_residuals()
        result = self._findings.result(live=False, complete=self._ended)
        result.notes.extend(self._intake.notes() + self._matcher.warnings())
        return as_result(result)

    def _check_open(self) -> None:
        if self._ended:
            raise Gw6Error("flush() has ended this Processor's EEG. Make a new one for more.")

    def _cut(self, timed: Timed) -> list[Cut]:
        if self._first is None and len(timed.stamps):
            self._first = float(timed.stamps[0])
        return self._maker.epocher.push(timed.stamps, timed.samples)

    def _take(self, cuts: list[Cut]) -> list[Update]:
        self._settle()
        updates: list[Update] = []
        for cut in cuts:
            self._settle()
            if piece := self._maker.early(cut):
                if (sync1 := self._averager.early(piece)) is not None:
                    updates.append(self._updates.early(piece.condition, piece.onset, sync1))
            elif made := self._maker.make(cut):
                updates += self._counted(*self._averager.add(made))
        return updates

    def _counted(self, trial: Trial, curves: Curves | None) -> list[Update]:
        def note() -> None:
            self._findings.add(trial, curves, trial.onset - (self._first or 0.0))

        def test() -> dict[str, Any]:
            note()
            return self._updates.tests(trial, curves)

        if trial.band or (curves is None and not self._dropped):
            note()
            return []
        self._untested = _UntestedUpdate.of(self._updates.curves(trial, curves), test)
        return [self._untested]

    def _settle(self) -> None:
        if self._untested:
            self._untested.settle()
            self._untested = None


class _UntestedUpdate(Update):
    """Its curves are handed over at once. Its tests are made when read, or at the next call."""

    @classmethod
    def of(cls, known: dict[str, Any], test: Callable[[], dict[str, Any]]) -> "_UntestedUpdate":
        update = object.__new__(cls)
        vars(update).update(known, _test=test)
        return update

    def settle(self) -> None:
        if test := vars(self).pop("_test", None):
            vars(self).update(test())

    def __getattr__(self, name: str) -> Any:
        self.settle()
        return object.__getattribute__(self, name)

    def __reduce__(self) -> tuple[type[Update], tuple[Any, ...]]:
        return Update, tuple(getattr(self, each.name) for each in fields(Update))


def _labels(channels: Sequence[str]) -> list[str]:
    if isinstance(channels, str | int):
        raise Gw6Error('channels takes a label for each column, such as ["AF3", "F7", ...].')
    return [str(each) for each in channels]


def _numbers(values: ArrayLike, dtype: type) -> np.ndarray:
    try:
        return np.asarray([] if values is None else values, dtype=dtype)
    except (TypeError, ValueError):
        raise Gw6Error("push takes samples x channels, and their stamps, as numbers.") from None
