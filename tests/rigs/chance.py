"""Runs of the product's tests on epochs that are cut beforehand, at real or at random markers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gw6hardware._headset import blink
from gw6hardware._scalp import EPOC_CHANNELS, Scalp
from gw6nodes._study.trials import emulated_recording, paper_onsets
from gw6stream._detection import ALPHA, RunTests
from gw6stream._intake import Recording
from gw6stream._pipeline import cut_recording, select
from gw6stream._settings import Analysis, Emulator
from gw6stream._trials import (
    KEPT,
    Epoch,
    Geometry,
    Layout,
    Trial,
    TrialMaker,
    ZeroPhase,
    normalize,
    suspect_spans,
)
from gw6stream._weighting import Weigher

FIRST, SECOND = CONDITIONS = ["first", "second"]
METHODS = {
    "paper": Analysis(),
    "paper, no rejection": Analysis(reject_uv=None),
    "mask": Analysis(clean="mask"),
    "robust": Analysis(method="robust"),
}
_PAD_S = 5.0

#: Draws one run's onsets in seconds, and for each whether it is of the second condition.
Design = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]


class Shown(NamedTuple):
    """A stimulus, and the filtered EEG around it."""

    onset: float
    condition: str
    epoch_uv: np.ndarray


def shown_in(recordings: Sequence[Recording], settings: Analysis) -> list[Shown]:
    """The trials of the first two conditions, as the product cuts and filters them."""
    selection = select(recordings, settings)
    names = dict(zip(selection.conditions, CONDITIONS, strict=False))
    settings = settings.model_copy(update={"reject_uv": None})
    shown = []
    for recording, columns in zip(recordings, selection.columns, strict=True):
        maker = TrialMaker(selection.channels, selection.sfreq, settings)
        for cut in cut_recording(recording, columns, selection.conditions, maker.epocher):
            if (trial := maker.make(cut)) and trial.epoch:
                shown.append(Shown(trial.onset, names[trial.condition], trial.epoch.microvolts()))
    return shown


def emulated(onsets: int | np.ndarray, **headset: Any) -> list[Shown]:
    """The emulated headset's trials: at these onsets, or so many at the paper's pace."""
    settings = Emulator(**headset)
    if isinstance(onsets, int):
        onsets = paper_onsets(onsets, settings.seed)
    return shown_in([emulated_recording(settings, onsets)], Analysis())


def growing(shown: Iterable[Shown], sfreq: float, settings: Analysis) -> Iterator[RunTests]:
    """One run's tests, after each of its stimuli."""
    tests = weigher = None
    for onset, condition, epoch_uv in shown:
        if tests is None:
            channels = [str(number) for number in range(len(epoch_uv))]
            tests = RunTests(Layout(sfreq, channels, CONDITIONS, 3.0, 1.0), settings)
            if settings.masks:
                weigher = Weigher(Geometry.of(sfreq, settings), len(channels), settings)
        epoch = Epoch(*normalize(epoch_uv))
        if weigher:
            tests.add(Trial(onset, condition, KEPT, epoch=epoch), weigher.add(epoch_uv))
        elif settings.reject_uv and np.abs(epoch_uv).max() > settings.reject_uv:
            spans = suspect_spans(epoch_uv, settings.reject_uv)
            tests.add(Trial(onset, condition, "amplitude", suspect_spans=spans), None)
        else:
            tests.add(Trial(onset, condition, KEPT, epoch=epoch), None)
        yield tests


def finished(shown: Iterable[Shown], sfreq: float, settings: Analysis) -> RunTests:
    *_, tests = growing(shown, sfreq, settings)
    return tests


class Alarms(NamedTuple):
    """What a run reports at its end: of its first condition, and of the contrast."""

    sync1: bool
    erp: bool
    live: bool
    artifact: bool
    contrast_sync1: bool
    contrast_erp: bool
    contrast_live: bool

    @property
    def unwarned(self) -> bool:
        return (self.sync1 or self.erp or self.live) and not self.artifact


def irregular(n_trials: int, shortest_s: float, longest_s: float, share: float = 1.0) -> Design:
    """A `share` of the stimuli, at random, are of the first condition."""

    def draw(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        onsets = np.cumsum(random.uniform(shortest_s, longest_s, n_trials))
        return onsets, random.permutation(n_trials) >= share * n_trials

    return draw


def regular(duration_s: float, slowest_hz: float, fastest_hz: float) -> Design:
    """One condition, at one rate for each run."""

    def draw(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        onsets = np.arange(0, duration_s, 1 / random.uniform(slowest_hz, fastest_hz))
        return onsets, np.zeros(len(onsets), dtype=bool)

    return draw


def oddball(beats: Design) -> Design:
    """Every fourth to eighth stimulus is a target. Such spacing defeats a free shuffle."""

    def draw(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        onsets, _ = beats(random)
        targets = np.cumsum(random.integers(4, 9, len(onsets))) - 4
        return onsets, ~np.isin(np.arange(len(onsets)), targets)

    return draw


@dataclass(frozen=True)
class Background:
    """Filtered EEG, joined into a loop on which markers can fall."""

    sfreq: float
    samples: np.ndarray  # (channels, samples)
    starts: np.ndarray  # where an epoch can start and lie within one recording

    @classmethod
    def of(cls, recordings: Sequence[Recording], settings: Analysis) -> "Background":
        selection = select(recordings, settings)
        band_pass = ZeroPhase(settings.band_hz, selection.sfreq)
        parts = [
            band_pass.apply(np.vstack([chunk.samples[:, columns] for chunk in each.chunks()]).T)
            for each, columns in zip(recordings, selection.columns, strict=True)
        ]
        n_samples = Geometry.of(selection.sfreq, settings).n_samples
        ends = np.cumsum([part.shape[1] for part in parts])
        starts = [
            np.arange(end - part.shape[1], end - n_samples + 1)
            for end, part in zip(ends, parts, strict=True)
        ]
        return cls(selection.sfreq, np.hstack(parts), np.concatenate(starts))

    def shown(self, design: Design, seed: int) -> Iterator[Shown]:
        """One run from a random start, once around the loop at most."""
        random = np.random.default_rng(seed)
        onsets, second = design(random)
        steps = np.round((onsets - onsets[0]) * self.sfreq).astype(int)
        steps = steps[steps < len(self.starts)]
        start = random.integers(len(self.starts))
        n_samples = Geometry.of(self.sfreq, Analysis()).n_samples
        for step, which in zip(steps.tolist(), second.tolist(), strict=False):
            first = self.starts[(start + step) % len(self.starts)]
            epoch_uv = self.samples[:, first : first + n_samples]
            yield Shown(step / self.sfreq, CONDITIONS[which], epoch_uv)


def with_blinks(shown: Iterable[Shown], sfreq: float, size_uv: float, seed: int) -> Iterator[Shown]:
    """An EPOC's epochs, with a blink after half the stimuli, each at its own latency and size."""
    shown, random = list(shown), np.random.default_rng([seed, 1])
    geometry, eyes = Geometry.of(sfreq, Analysis()), Scalp(len(EPOC_CHANNELS)).eyes
    onsets = np.array([each.onset for each in shown]) + _PAD_S
    times = np.arange(round((onsets.max() + _PAD_S) * sfreq)) / sfreq
    course = np.zeros(len(times))
    for onset in random.permutation(onsets)[: len(onsets) // 2]:
        near = slice(*np.searchsorted(times, [onset - 1, onset + 2]))
        size = size_uv * random.uniform(0.7, 1.3)
        course[near] += size * blink(times[near], onset + random.normal(0.35, 0.05))
    course = ZeroPhase(Analysis().band_hz, sfreq).apply(course[None])[0]
    for each, onset in zip(shown, onsets, strict=True):
        first = round(onset * sfreq) - geometry.n_before - geometry.half_window
        blinks = np.outer(eyes, course[first : first + geometry.n_samples])
        yield each._replace(epoch_uv=each.epoch_uv + blinks)


def alarms(shown: Iterable[Shown], sfreq: float, settings: Analysis) -> Alarms:
    tests = finished(shown, sfreq, settings)
    flat = np.zeros((1, Geometry.of(sfreq, settings).n_points))  # no threshold is wanted
    response, contrast = (
        (each.p_sync1 <= ALPHA, each.p_erp <= ALPHA, bool(each.detected_at))
        if each
        else (False, False, False)
        for each in (tests.detection(FIRST), tests.contrast(flat[0], flat))
    )
    return Alarms(*response, tests.artifact_locked(FIRST), *contrast)
