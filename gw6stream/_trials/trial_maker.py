"""From raw cuts to trials: filter, clean, reject, normalize."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._trials.conditioning import arsd, normalize
from gw6stream._trials.epocher import Cut, Epocher, TrialRequest, Window
from gw6stream._trials.filters import FftMask, ZeroPhase
from gw6stream._trials.geometry import Geometry
from gw6stream._trials.suspects import suspect_spans
from gw6stream._trials.trial import KEPT, EarlyPiece, Epoch, Layout, Trial

_HISTORY_S = 3.0
_LOOKAHEAD_S = 1.0
_PAPER_DECAY_S = 0.5  # the paper's 1-20 Hz band decays a little faster than this
_DECAYS = 5  # how many time constants a slower band gets on either side
_MAX_HISTORY_S = 20.0
_MAX_LOOKAHEAD_S = 6.0
_SOBI_SEGMENT_S = 9.0
_EARLY_LOOKAHEAD_S = 0.21


class TrialMaker:
    """Feed `epocher`, and pass each cut that it returns to `make`, in order.

    With `early_s`, each marker has one more cut, for `early`, that many seconds into its trial.
    """

    def __init__(
        self,
        channels: Sequence[str],
        sfreq: float,
        settings: Analysis,
        early_s: float | None = None,
    ) -> None:
        self._channels = channels
        self._settings = settings
        self._geometry = Geometry.of(sfreq, settings)
        self._geometry.check_channels(len(channels))
        self._bands = [settings.band_hz, *settings.subbands_hz]
        filters = [ZeroPhase(band, sfreq) for band in self._bands]
        self._filters: Sequence[ZeroPhase | FftMask] = filters
        self.windows = self._windows([each.decay_s for each in filters])
        if early_s is not None:
            self.windows.append(self._early_window(early_s))
        self._early_filter = filters[0]
        self._limit_uv = np.inf if settings.masks else settings.reject_uv or np.inf
        self._projection: np.ndarray | None = None  # SOBI's latest
        self.epocher = Epocher(len(channels), sfreq, self.windows)
        self._sobi = None
        if settings.clean == "sobi":
            from gw6stream._trials.sobi.cleaner import SobiCleaner

            self._sobi = SobiCleaner(channels, sfreq)
        # Kept trials whose sub-bands are still to come, with their cleaning matrix.
        self._open: dict[tuple[TrialRequest, int], np.ndarray | None] = {}

    def layout(self, conditions: list[str]) -> Layout:
        sfreq, main = self._geometry.sfreq, self.windows[0]
        channels = list(self._channels)
        self._geometry.check_channels(len(channels), len(conditions) * len(self._bands))
        return Layout(sfreq, channels, conditions, main.history / sfreq, main.lookahead / sfreq)

    def use_fft(self, stamps: np.ndarray, samples: np.ndarray) -> None:
        """Filter with the paper's FFT mask. These must be the samples that the epocher gets."""
        sfreq = self._geometry.sfreq
        self._filters = [FftMask(band, sfreq, stamps, samples) for band in self._bands]

    def make(self, cut: Cut) -> Trial | None:
        """The trial of a cut. A sub-band yields one only where the main band kept its trial."""
        if cut.window == 0:
            return self._main(cut)
        if (cut.request, cut.window) not in self._open:
            return None
        projection = self._open.pop((cut.request, cut.window))
        if cut.problem:  # late: its longer history has left the buffer
            return Trial(*cut.request, cut.problem, cut.window)
        epoch = self._cleaned(self._filters[cut.window].epoch(cut), projection)
        return Trial(*cut.request, KEPT, cut.window, _normalized(epoch))

    def early(self, cut: Cut) -> EarlyPiece | None:
        """The piece of an early cut, unless its trial is already sure to be dropped.

        A piece borrows SOBI's cleaning from the latest trial, as a fit would take too long.
        """
        if cut.window != len(self._bands) or cut.problem or self._made_up(cut):
            return None
        geometry, first, n_sure = self._geometry, cut.epoch.start, cut.epoch.stop - cut.epoch.start
        stop = min(cut.samples.shape[1], first + geometry.n_samples)
        samples = self._cleaned(self._early_filter.part(cut.samples, first, stop), self._projection)
        if np.abs(samples[:, :n_sure]).max() > self._limit_uv:
            return None
        n_points = n_sure - 2 * geometry.half_window
        return EarlyPiece(*cut.request, samples.astype(np.float32), n_points)

    def _main(self, cut: Cut) -> Trial:
        trial = Trial(*cut.request, KEPT, n_interpolated=cut.n_interpolated)
        if cut.problem:
            return replace(trial, fate=cut.problem, culprits=self._named(cut.bad_channels))
        if self._made_up(cut):
            return replace(trial, fate="interpolated")
        epoch = self._filters[0].epoch(cut)
        trial = replace(trial, rms_uv=epoch.std(axis=1).round(2).tolist())
        projection = None
        if self._sobi:
            cleaning = self._sobi.fit(cut.samples)
            projection = self._projection = cleaning.projection
            trial = replace(trial, sources_removed=cleaning.n_removed, measures=cleaning.measures)
        epoch = self._cleaned(epoch, projection)
        peaks = np.abs(epoch).max(axis=1)
        trial = replace(trial, peak_uv=round(float(peaks.max()), 2))
        if peaks.max() > self._limit_uv:
            culprits = self._named(np.flatnonzero(peaks > self._limit_uv).tolist())
            spans = suspect_spans(epoch, self._limit_uv)
            return replace(trial, fate="amplitude", culprits=culprits, suspect_spans=spans)
        self._open.update({(cut.request, band): projection for band in range(1, len(self._bands))})
        return replace(trial, epoch=_normalized(epoch))

    def _made_up(self, cut: Cut) -> bool:
        return cut.n_interpolated > self._settings.max_interpolated_s * self._geometry.sfreq

    def _cleaned(self, epoch: np.ndarray, projection: np.ndarray | None) -> np.ndarray:
        if projection is not None:
            return projection @ epoch
        return arsd(epoch) if self._settings.clean == "arsd" else epoch

    def _named(self, indices: Sequence[int]) -> list[str]:
        return [self._channels[index] for index in indices]

    def _early_window(self, early_s: float) -> Window:
        """It is always complete before the main band's."""
        geometry, main = self._geometry, self.windows[0]
        n_after = min(math.ceil(early_s * geometry.sfreq), geometry.n_after - 1)
        lookahead = min(round(_EARLY_LOOKAHEAD_S * geometry.sfreq), main.lookahead)
        return main._replace(after=n_after + geometry.half_window, lookahead=lookahead)

    def _windows(self, decays_s: list[float]) -> list[Window]:
        settings, geometry = self._settings, self._geometry
        settle_s = [_DECAYS * decay for decay in decays_s]
        histories = [min(max(_HISTORY_S, each), _MAX_HISTORY_S) for each in settle_s]
        lookaheads = [min(max(_LOOKAHEAD_S, each), _MAX_LOOKAHEAD_S) for each in settle_s]
        if decays_s[0] <= _PAPER_DECAY_S:
            lookaheads[0] = _LOOKAHEAD_S
        if settings.lookahead_s is not None:
            lookaheads[0] = settings.lookahead_s
        if settings.history_s is not None:
            histories[0] = settings.history_s
        elif settings.clean == "sobi":
            rest_s = _SOBI_SEGMENT_S - geometry.n_samples / geometry.sfreq - lookaheads[0]
            histories[0] = max(histories[0], rest_s)
        return [
            Window(
                geometry.n_before + geometry.half_window,
                geometry.n_after + geometry.half_window,
                round(history * geometry.sfreq),
                # A sub-band follows the main band's verdict, so it may not be ready sooner.
                round(max(lookahead, lookaheads[0]) * geometry.sfreq),
            )
            for history, lookahead in zip(histories, lookaheads, strict=True)
        ]


def _normalized(epoch: np.ndarray) -> Epoch:
    normalized, offset, scale = normalize(epoch)
    return Epoch(normalized.astype(np.float32), offset, scale)
