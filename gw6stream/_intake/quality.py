"""Live signal quality per channel, from the spectrum of each second of EEG.

Waking scalp EEG spans about 10 to 100 µV peak to peak, or 2 to 20 µV rms, little of it above
20 Hz. The limits below lie outside that. Alpha is left out of the noise, and noise is judged by
the quieter seconds, so neither closed eyes nor blinks count against a channel. A loose sensor
also pops: it swings widely and alone, whereas whatever comes from the body reaches its neighbours.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gw6stream._errors import listing

# In µV rms:
FLAT_UV = 2.0  # 1-40 Hz
NOISY_UV = 50.0  # 1-40 Hz without alpha
MUSCLE_UV = 15.0  # 20-40 Hz
LINE_UV = 10.0  # 50 or 60 Hz, above the spectrum around it
WORSE_FLOOR_UV = np.array([15.0, 5.0])  # noise and line: growth below this does no harm
WORSE_FACTOR = np.array([2.0, 3.0])
POP_UV = 100.0  # peak
POP_FACTOR = 3.0  # times the peak of any other channel
MAX_POPS = 2  # seconds with a pop, of the last TREND_S
BY_THE_EYES = ("FP", "AF", "EOG")  # in a sparse montage a blink may show on one of these alone
POOR_CONTACT = 2  # or less, on Emotiv's scale from 0 to 4
WORSE_CONTACT_STEPS = 2

# In blocks of one second:
FIRST_VERDICT_S = 3
STATE_S = 10
PERSIST_S = 10
TREND_S = 30
MAX_GAP_S = 0.1  # a block goes on across a shorter gap
MAX_MISSING = 0.1  # share of a block

RMS, NOISE, MUSCLE, LINE, PEAK = range(5)
ADVICE = {
    "unknown": "Wait for a few seconds of signal.",
    "good": "Nothing needs doing.",
    "flat": "Check that the sensor is in its socket, is wet and touches the scalp.",
    "noisy": "Wet and reseat the sensor, and ask the person to sit still and relax the jaw.",
    "line noise": "Wet the sensor and the references, and move away from mains cables.",
    "poor contact": "Part the hair under the sensor, and add saline or gel.",
}
SYMPTOMS = {
    "flat": "Little or no signal",
    "noisy": "Much noise",
    "line noise": "Mains hum",
    "poor contact": "Poor contact",
}

Array = NDArray[np.float64]


def advice(state: str) -> str:
    """Return the cure for a state of `QualityMonitor.report`."""
    return ADVICE[state]


class QualityMonitor:
    """Judges each channel. The result does not depend on how the samples are chunked."""

    def __init__(self, channels: Sequence[str], sfreq: float) -> None:
        self._channels = list(channels)
        self._sfreq = sfreq
        self._block = np.empty((round(sfreq), len(channels)))
        self._filled = 0
        self._last_stamp = np.nan
        self._levels: deque[Array] = deque(maxlen=TREND_S)  # each (5, channels)
        self._contacts: deque[Array] = deque(maxlen=TREND_S)
        self._contact: dict[str, int] = {}
        self._typical = np.full((5, len(channels)), np.nan)
        self._away_from_eyes = np.array([not c.upper().startswith(BY_THE_EYES) for c in channels])
        self._popping = np.zeros(len(channels), bool)
        self._best_levels = np.full((2, len(channels)), np.nan)
        self._best_contact = np.full(len(channels), np.nan)
        self._worsening = np.zeros(len(channels), bool)
        self._bad_for_s = np.zeros(len(channels), int)
        self._warned: set[tuple[str, str]] = set()
        self._untold: dict[str, list[str]] = {}

    def push(self, stamps: ArrayLike, samples: ArrayLike) -> None:
        """Take stamps (n,) in seconds and samples (n, channels) in µV."""
        stamps, samples = np.asarray(stamps, float), np.asarray(samples)
        if len(stamps) == 0:
            return
        steps = np.diff(stamps, prepend=self._last_stamp)
        self._last_stamp = stamps[-1]
        gaps = np.flatnonzero(np.abs(steps - 1 / self._sfreq) > MAX_GAP_S)
        for number, run in enumerate(np.split(samples, gaps)):
            if number:
                self._filled = 0
            self._fill(run)

    def set_contact(self, contact: Mapping[str, int]) -> None:
        """Replace the headset's own readings, 0 to 4. A channel that is left out has none."""
        self._contact = dict(contact)

    def report(self) -> dict[str, dict[str, Any]]:
        """Return each channel's `state`, `rms_uv` (1-40 Hz), `contact` and `worsening`."""
        return {
            label: {
                "state": self._state(index),
                "rms_uv": None if np.isnan(rms) else round(float(rms), 2),
                "contact": self._contact.get(label),
                "worsening": bool(self._worsening[index]),
            }
            for index, (label, rms) in enumerate(
                zip(self._channels, self._typical[RMS], strict=True)
            )
        }

    def new_warnings(self) -> list[str]:
        """Return what has not been said yet. Each finding about a channel is given once."""
        untold, self._untold = self._untold, {}
        return [_sentence(finding, labels) for finding, labels in untold.items()]

    def _fill(self, samples: np.ndarray) -> None:
        while len(samples):
            taken = min(len(samples), len(self._block) - self._filled)
            self._block[self._filled : self._filled + taken] = samples[:taken]
            self._filled, samples = self._filled + taken, samples[taken:]
            if self._filled == len(self._block):
                self._filled = 0
                self._judge_block()

    def _judge_block(self) -> None:
        self._levels.append(_levels(self._block, self._sfreq))
        self._contacts.append(np.array([self._contact.get(c, np.nan) for c in self._channels]))
        history = np.array(self._levels)
        self._typical = _typical(history[-STATE_S:], FIRST_VERDICT_S)
        self._popping = (_count_pops(history[:, PEAK]) > MAX_POPS) & self._away_from_eyes
        self._follow_trend(history)
        for index, label in enumerate(self._channels):
            state = self._state(index)
            self._bad_for_s[index] = self._bad_for_s[index] + 1 if state in SYMPTOMS else 0
            if self._bad_for_s[index] >= PERSIST_S:
                self._warn(label, state)
            if self._worsening[index]:
                self._warn(label, "worsening")

    def _follow_trend(self, history: Array) -> None:
        """Compare the latest half minute with each channel's best one."""
        typical = _typical(history, TREND_S * 2 // 3)
        levels = np.where(typical[RMS] < FLAT_UV, np.nan, typical[[NOISE, LINE]])
        contact = _quantile(np.array(self._contacts), 0.5, TREND_S * 2 // 3)
        self._best_levels = np.fmin(self._best_levels, levels)
        self._best_contact = np.fmax(self._best_contact, contact)
        limits = np.maximum(self._best_levels.T * WORSE_FACTOR, WORSE_FLOOR_UV).T
        lost_contact = contact <= self._best_contact - WORSE_CONTACT_STEPS
        self._worsening = (levels > limits).any(axis=0) | lost_contact

    def _state(self, index: int) -> str:
        rms, noise, muscle, line = self._typical[:PEAK, index]
        if rms < FLAT_UV and line <= LINE_UV:
            return "flat"
        if self._contact.get(self._channels[index], np.inf) <= POOR_CONTACT:
            return "poor contact"
        if noise > NOISY_UV and noise > line:
            return "noisy"
        if line > LINE_UV:
            return "line noise"
        if muscle > MUSCLE_UV or self._popping[index]:
            return "noisy"
        return "unknown" if np.isnan(rms) else "good"

    def _warn(self, label: str, finding: str) -> None:
        if (label, finding) not in self._warned:
            self._warned.add((label, finding))
            self._untold.setdefault(finding, []).append(label)


def _sentence(finding: str, labels: list[str]) -> str:
    if finding == "worsening":
        return (
            f"The signal on {listing(labels)} has grown worse during the run, as when pads dry "
            "out. Pause, and add saline or gel."
        )
    return f"{SYMPTOMS[finding]} on {listing(labels)}. {advice(finding)}"


def _levels(block: Array, sfreq: float) -> Array:
    """Return RMS, NOISE, MUSCLE, LINE and PEAK by channel in µV; NaN if too much is missing."""
    known = np.isfinite(block)
    mean = np.where(known, block, 0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    centred = np.where(known, block - mean, 0)
    ramp = np.linspace(-1, 1, len(block))
    centred -= np.outer(ramp, ramp @ centred / (ramp @ ramp))
    window = np.hanning(len(block) + 1)[:-1]
    power = np.abs(np.fft.rfft(centred * window[:, None], axis=0)) ** 2
    power *= 2 / (len(block) * (window @ window))
    hz = np.round(np.fft.rfftfreq(len(block), 1 / sfreq))
    eeg = (hz >= 1) & (hz <= 40)
    alpha = (hz >= 7) & (hz <= 14)  # 8-13 Hz, as the window spreads it
    bands = [power[band].sum(axis=0) for band in (eeg, eeg & ~alpha, eeg & (hz >= 20))]
    line = np.maximum(_mains_power(power, hz, 50), _mains_power(power, hz, 60))
    levels = [*np.sqrt([*bands, line]), np.abs(centred * known).max(axis=0)]
    return np.where(known.mean(axis=0) < 1 - MAX_MISSING, np.nan, levels)


def _mains_power(power: Array, hz: Array, mains_hz: int) -> Array:
    """Return the power at the mains frequency beyond what broadband noise would put there."""
    distance = np.abs(hz - mains_hz)
    peak, around = power[distance <= 1], power[(distance > 1) & (distance <= 7)]
    if not len(peak):
        return np.zeros(power.shape[1])
    return np.maximum(peak.sum(axis=0) - 3 * len(peak) * around.mean(axis=0), 0)


def _count_pops(peaks: Array) -> NDArray[np.int_]:
    """Count, per channel, the blocks in which it alone swings widely."""
    if peaks.shape[1] == 1:
        return np.zeros(1, int)
    runner_up = np.sort(np.nan_to_num(peaks), axis=1)[:, -2:-1]
    return (peaks > np.maximum(POP_UV, POP_FACTOR * runner_up)).sum(axis=0)


def _typical(history: Array, at_least: int) -> Array:
    """Return the median of each level over time; for the noise, the lower quartile."""
    typical = _quantile(history, 0.5, at_least)
    typical[NOISE] = _quantile(history[:, NOISE], 0.25, at_least)
    return typical


def _quantile(values: Array, share: float, at_least: int) -> Array:
    """Along the first axis, ignoring NaN; NaN where fewer than `at_least` values are known."""
    known = np.isfinite(values).sum(axis=0)
    rank = (share * np.maximum(known - 1, 0)).astype(int)
    picked = np.take_along_axis(np.sort(values, axis=0), rank[None], axis=0)[0]
    return np.where(known >= at_least, picked, np.nan)
