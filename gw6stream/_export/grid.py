"""A recording on evenly spaced samples, which is all that the other formats can hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._files import INTERPOLATED, LONGEST_FILLED_S, SKIPPED
from gw6stream._intake import Recording
from gw6stream._trials import GAP_SAMPLES, advancing

_TIE = 0.05  # samples: an onset stays this far from halfway, so that every reader rounds alike


class Mark(NamedTuple):
    onset_s: float
    duration_s: float
    text: str


@dataclass
class Grid:
    sfreq: float
    channels: list[str]
    samples: np.ndarray  # (n, channels) float32, µV; a straight line where there were none
    events: list[Mark]
    missing: np.ndarray  # (n,) bool
    interpolated: np.ndarray  # (n,) bool: made up by the headset's software
    notes: list[str]

    def marks(self, with_boundaries: bool = False) -> list[Mark]:
        """Events and bad spans. EEGLAB knows a gap only by a `boundary` at each of its ends."""
        marks = list(self.events)
        for text, mask in ((SKIPPED, self.missing), (INTERPOLATED, self.interpolated)):
            for start, stop in _spans(mask):
                marks.append(Mark(start / self.sfreq, (stop - start) / self.sfreq, text))
                if with_boundaries and text == SKIPPED:
                    marks += [Mark(at / self.sfreq, 0, "boundary") for at in {start, stop - 1}]
        return sorted(marks)

    def bridge_nan(self) -> None:
        """For a format without NaN: such samples become gaps, and an empty channel is flat."""
        known = np.isfinite(self.samples)
        if len(empty := np.flatnonzero(~known.any(axis=0))):
            self.samples[:, empty], known[:, empty] = 0, True
            names = listing(self.channels[index] for index in empty)
            self.notes.append(f"Written as 0, for holding no number at all: {names}.")
        if n_new := np.count_nonzero(~known.all(axis=1) & ~self.missing):
            self.notes.append(f"{n_new} sample(s) that hold NaN are written as gaps.")
        self.missing |= ~known.all(axis=1)
        for column, is_known in zip(self.samples.T, known.T, strict=True):
            at = np.flatnonzero(is_known)
            column[~is_known] = np.interp(np.flatnonzero(~is_known), at, column[at])


def on_grid(recording: Recording) -> Grid:
    """Each sample is kept as it is, and each event stays nearest to the sample that it was."""
    chunks = list(recording.chunks())
    if not chunks:
        raise Gw6Error(f"{recording.path} holds no samples.")
    stamps = np.concatenate([chunk.stamps for chunk in chunks])
    new = advancing(stamps, -np.inf)
    stamps, values = stamps[new], np.concatenate([chunk.samples for chunk in chunks])[new]
    sfreq, notes = recording.sfreq, list[str]()
    places = _places(stamps, sfreq, notes)

    missing = np.ones(places[-1] + 1, bool)
    missing[places] = False
    samples = np.empty((len(missing), values.shape[1]), np.float32)
    samples[places] = values
    for column, known in zip(samples.T, values.T, strict=True):
        column[missing] = np.interp(np.flatnonzero(missing), places, known)

    interpolated = np.zeros(len(missing), bool)
    made_up = recording.interpolated[_within(recording.interpolated, stamps, sfreq)]
    interpolated[np.rint(np.interp(made_up, stamps, places)).astype(int)] = True

    times = np.array([event.time for event in recording.events], float)
    inside = _within(times, stamps, sfreq)
    onsets = _off_ties(np.interp(times, stamps, places)) / sfreq
    events = [
        Mark(float(onset), 0.0, "".join(c if c.isprintable() else " " for c in event.name))
        for onset, event, is_inside in zip(onsets, recording.events, inside, strict=True)
        if is_inside
    ]
    if outside := [recording.events[index].name for index in np.flatnonzero(~inside)]:
        names = listing(dict.fromkeys(outside))
        notes.append(f"{len(outside)} event(s) before or after the EEG are left out: {names}.")
    return Grid(sfreq, recording.channels, samples, events, missing, interpolated, notes)


def _places(stamps: np.ndarray, sfreq: float, notes: list[str]) -> np.ndarray:
    """Each sample's index. Only a gap moves it on by more than one."""
    steps = np.diff(stamps) * sfreq
    is_gap, longest = steps > GAP_SAMPLES, LONGEST_FILLED_S * sfreq
    if (steps > longest).any():
        notes.append(
            f"A pause of over {LONGEST_FILLED_S / 60:g} minutes is cut to that length, which makes "
            "later onsets earlier."
        )
    whole = np.ones(len(steps), int)
    # Rounding the gaps' running sum keeps their errors from adding up.
    ends = np.rint(np.cumsum(np.minimum(steps[is_gap], longest)))
    whole[is_gap] = np.maximum(np.diff(ends, prepend=0), 2)
    return np.r_[0, np.cumsum(whole)]


def _within(times: np.ndarray, stamps: np.ndarray, sfreq: float) -> np.ndarray:
    return (times >= stamps[0] - 0.5 / sfreq) & (times <= stamps[-1] + 0.5 / sfreq)


def _off_ties(places: np.ndarray) -> np.ndarray:
    """Halfway goes to the earlier sample, as in an analysis. FIF may store onsets as float32."""
    nearest = np.ceil(places - 0.5 - 1e-6)
    reach = np.maximum(0.5 - _TIE - places * np.finfo(np.float32).eps, 0)
    return nearest + np.clip(places - nearest, -reach, reach)


def _spans(mask: np.ndarray) -> list[list[int]]:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2).tolist()
