"""Cuts stretches of EEG around markers, by timestamp.

What comes out depends on the samples and stamps alone: not on how they were chunked, and not on
whether a marker came before or after its EEG. EEG whose true rate is not the declared one is
resampled, so that a cut's samples always lie on the declared time axis.
"""

import bisect
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gw6stream._intake import CROWDED_SAMPLES, RESAMPLED_RATE_ERROR
from gw6stream._trials.ring import RingBuffer

GAP_SAMPLES = 1.5  # a longer step between two stamps is a gap
_CROWDED = 2 * CROWDED_SAMPLES  # a shorter step is the intake's mark on samples of unknown time
_PACE_S = 6.0  # the true rate at an onset is that of so much EEG before it
_BUFFER_S = 600
_BUFFER_BYTES = 32 << 20
_MAX_WAITING = 20_000


class TrialRequest(NamedTuple):
    onset: float
    condition: str


class Window(NamedTuple):
    """In samples: what a trial must have around its onset, and what it would like beyond."""

    before: int
    after: int
    history: int
    lookahead: int


@dataclass(frozen=True)
class Cut:
    request: TrialRequest
    window: int  # which of the epocher's windows
    problem: str | None = None  # one of the trial's REASONS; then there are no samples
    samples: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # (channels, n)
    epoch: slice = field(default_factory=lambda: slice(0, 0))  # the part that the trial must have
    first_index: int = 0  # of `samples`, in the whole stream
    n_interpolated: int = 0  # in the epoch
    bad_channels: tuple[int, ...] = ()  # those that hold NaN
    positions: np.ndarray | None = None  # if resampled: where the epoch's samples lie in the stream

    def epoch_in(self, stream: np.ndarray) -> np.ndarray:
        """The same epoch from a copy of the whole stream, channels x samples."""
        if self.positions is not None:
            return _resampled(stream, self.positions)
        return stream[:, self.first_index + self.epoch.start : self.first_index + self.epoch.stop]


class Epocher:
    """Yields exactly one `Cut` for each marker and window."""

    def __init__(self, n_channels: int, sfreq: float, windows: Sequence[Window]) -> None:
        self._sfreq = sfreq
        self._windows = windows
        span = max(sum(window) + 1 for window in windows)
        affordable = min(round(_BUFFER_S * sfreq), _BUFFER_BYTES // (4 * n_channels))
        self._ring = RingBuffer(max(affordable, 3 * span), n_channels)
        self._waiting: list[list[TrialRequest]] = [[] for _ in windows]
        self._taken: list[deque[tuple[int, str]]] = [deque(maxlen=256) for _ in windows]
        self._interpolated: list[float] = []  # sorted
        self._paced = -1, 1.0  # the latest onset, and its pace

    @property
    def latest(self) -> float:
        """The stamp of the newest sample."""
        return self._ring.latest

    def add_interpolated(self, stamps: np.ndarray) -> None:
        """Note the stamps of samples that the headset's software made up."""
        noted = self._interpolated
        for stamp in stamps[np.isfinite(stamps)].tolist():
            place = bisect.bisect_left(noted, stamp)
            if noted[place : place + 1] != [stamp]:
                noted.insert(place, stamp)
        if len(noted) > 2 * self._ring.capacity:
            del noted[: -self._ring.capacity]

    def add_request(self, request: TrialRequest) -> list[Cut]:
        if not math.isfinite(request.onset):
            return [Cut(request, number, "edge") for number in range(len(self._windows))]
        for waiting in self._waiting:
            bisect.insort(waiting, request)
        return self._ready()

    def push(self, stamps: np.ndarray, samples: np.ndarray) -> list[Cut]:
        """Take (n,) stamps and (n, channels) samples, and return the cuts that they complete."""
        cuts = []
        step = self._ring.capacity // 3
        for first in range(0, len(stamps), step):
            self._ring.append(stamps[first : first + step], samples[first : first + step])
            cuts += self._ready()
        return cuts

    def flush(self) -> list[Cut]:
        """The stream has ended: cut what is still waiting with the samples that there are."""
        return self._ready(ended=True)

    def _ready(self, ended: bool = False) -> list[Cut]:
        cuts = []
        for number, waiting in enumerate(self._waiting):
            while waiting and (
                ended or len(waiting) > _MAX_WAITING or self._complete(waiting[0], number)
            ):
                cuts.append(self._cut(waiting.pop(0), number))
        # In the order in which their EEG became complete, however much of it came at once.
        waits_s = [(window.after + window.lookahead) / self._sfreq for window in self._windows]
        return sorted(cuts, key=lambda cut: cut.request.onset + waits_s[cut.window])

    def _complete(self, request: TrialRequest, number: int) -> bool:
        window, ring = self._windows[number], self._ring
        soonest_s = (0.98 * (window.after + window.lookahead) - 1) / self._sfreq
        if ring.latest < request.onset + max(0.0, soonest_s):
            return False
        onset = ring.nearest(request.onset)
        window = _scaled(window, self._pace(onset))
        return onset + window.after + window.lookahead < ring.end

    def _pace(self, onset: int) -> float:
        """The true rate over the declared one; exactly 1 if that is near enough."""
        if self._paced[0] != onset:
            first = max(self._ring.start, onset - round(_PACE_S * self._sfreq))
            steps = np.diff(self._ring.stamps(first, onset + 1)) * self._sfreq
            steps = steps[(steps > 0.5) & (steps <= GAP_SAMPLES)]
            pace = 1 / float(steps.mean()) if len(steps) > self._sfreq / 8 else 1.0
            self._paced = onset, pace if abs(pace - 1) > RESAMPLED_RATE_ERROR else 1.0
        return self._paced[1]

    def _cut(self, request: TrialRequest, number: int) -> Cut:
        ring = self._ring
        if ring.end == 0:
            return Cut(request, number, "edge")
        onset = ring.nearest(request.onset)
        pace = self._pace(onset)
        window = _scaled(self._windows[number], pace)
        first, stop = onset - window.before, onset + window.after + 1
        low = max(first - window.history, 0)
        if low < ring.start:
            return Cut(request, number, "late")
        if first < 0 or stop > ring.end:
            return Cut(request, number, "edge")
        stamps, samples = ring.read(low, min(stop + window.lookahead, ring.end))
        first, stop = first - low, stop - low
        steps = (stamps[1:] - stamps[:-1]) * self._sfreq
        begin, end = 0, len(stamps)
        if steps.max() > GAP_SAMPLES or steps.min() < _CROWDED:
            is_crowded = steps < _CROWDED
            gaps = np.flatnonzero((steps > GAP_SAMPLES) | is_crowded) + 1
            if ((gaps > first) & (gaps < stop)).any():
                none_missing = (steps[first : stop - 1] * pace - 1).sum() < 0.5
                is_unknown = none_missing and is_crowded[first : stop - 1].any()
                return Cut(request, number, "stamps" if is_unknown else "gap")
            begin = int(gaps[gaps <= first].max(initial=begin))
            end = int(gaps[gaps >= stop].min(initial=end))
        if not (finite := np.isfinite(samples)).all():
            if len(bad := np.flatnonzero(~finite[first:stop].all(axis=0))):
                return Cut(request, number, "nan", bad_channels=tuple(bad.tolist()))
            holes = np.flatnonzero(~finite.all(axis=1))
            begin = int((holes[holes < first] + 1).max(initial=begin))
            end = int(holes[holes >= stop].min(initial=end))
        if (onset, request.condition) in self._taken[number]:
            return Cut(request, number, "duplicate")
        self._taken[number].append((onset, request.condition))
        cut = Cut(
            request,
            number,
            samples=samples[begin:end].T.copy(),
            epoch=slice(first - begin, stop - begin),
            first_index=low + begin,
            n_interpolated=self._count_interpolated(stamps[first], stamps[stop - 1]),
        )
        if pace == 1:
            return cut
        return self._on_declared_axis(cut, (stamps[begin:end] - stamps[onset - low]) * self._sfreq)

    def _on_declared_axis(self, cut: Cut, places: np.ndarray) -> Cut:
        """`places` are the times of the cut's samples after its onset, in declared samples."""
        window = self._windows[cut.window]
        first = int(np.clip(places[0], -window.before - window.history, -window.before))
        last = int(np.clip(places[-1], window.after, window.after + window.lookahead))
        positions = np.interp(np.arange(first, last + 1), places, np.arange(len(places)))
        epoch = slice(-window.before - first, window.after + 1 - first)
        samples = _resampled(cut.samples, positions)
        return replace(
            cut, samples=samples, epoch=epoch, positions=cut.first_index + positions[epoch]
        )

    def _count_interpolated(self, first: float, last: float) -> int:
        margin = 0.5 / self._sfreq
        noted = self._interpolated
        return bisect.bisect_left(noted, last + margin) - bisect.bisect(noted, first - margin)


def _scaled(window: Window, pace: float) -> Window:
    """The window in true samples."""
    return window if pace == 1 else Window(*(math.ceil(each * pace) for each in window))


def _resampled(values: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Channels x samples at rising, fractional sample numbers."""
    from scipy.interpolate import CubicSpline

    near = np.arange(int(positions[0]), math.ceil(positions[-1]) + 1)
    spline = CubicSpline(near, values[:, near], axis=1)
    return np.ascontiguousarray(spline(positions), dtype=values.dtype)
