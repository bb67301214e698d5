"""GW6 as the paper words it, in slow loops, and made-up recordings to analyze."""

from itertools import combinations
from pathlib import Path

import numpy as np

from gw6stream._intake.recording import Chunk, Event, Recording
from gw6stream._pipeline.offline import analyze_recordings
from gw6stream._settings import Analysis, Launch

SFREQ = 128
LABELS = ["F3", "F4", "C3", "C4", "O1", "O2"]
ONSETS = [6.0 + 4 * index for index in range(8)]


def plain_r(epoch, half_window):
    """100 x r of each pair and window, from the definition."""
    windows = np.lib.stride_tricks.sliding_window_view(epoch, 2 * half_window + 1, axis=1)
    rows = []
    for first, second in combinations(windows, 2):
        varies = (np.ptp(first, axis=1) > 0) & (np.ptp(second, axis=1) > 0)
        x, y = (each - each.mean(axis=1, keepdims=True) for each in (first, second))
        norms = np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))
        rows.append(100 * (x * y).sum(axis=1) / np.where(varies, norms, np.inf))
    return np.array(rows)


def plain_gw6(epochs, half_window, baseline, weights=None):
    """r, Sync1 and Sync2."""
    r = np.average([plain_r(epoch, half_window) for epoch in epochs], axis=0, weights=weights)
    away = np.abs(r - r[:, baseline].mean(axis=1, keepdims=True))
    channels = range(len(epochs[0]))
    pairs = list(combinations(channels, 2))
    sync2 = [away[[channel in pair for pair in pairs]].mean(axis=0) for channel in channels]
    return r, away.mean(axis=0), np.array(sync2)


def eeg(seed=0, seconds=42, noise_uv=10.0):
    """Noise on the EPOC's DC level, (samples, channels)."""
    shape = (seconds * SFREQ, len(LABELS))
    return np.random.default_rng(seed).normal(4200, noise_uv, shape).astype(np.float32)


def add_bursts(samples, onsets=ONSETS, hz=6.0, uv=30.0, at_s=0.3, signs=None):
    """Add the same short wave to all channels after each onset."""
    times = np.arange(len(samples)) / SFREQ
    for onset, sign in zip(onsets, signs or [1] * len(onsets), strict=True):
        since = times - onset - at_s
        wave = sign * uv * np.exp(-0.5 * (since / 0.08) ** 2) * np.cos(2 * np.pi * hz * since)
        samples += wave[:, None].astype(np.float32)
    return samples


def recording(samples, onsets=ONSETS, *, stamps=None, name="made.csv", **fields):
    stamps = np.arange(len(samples)) / SFREQ if stamps is None else stamps
    fields = {
        "sfreq": float(SFREQ),
        "channels": LABELS,
        "events": [Event(onset, "go") for onset in onsets],
    } | fields
    chunks = [
        Chunk(stamps[at : at + 500], samples[at : at + 500]) for at in range(0, len(stamps), 500)
    ]
    return Recording(Path(name), duration_s=stamps[-1], chunks=lambda: iter(chunks), **fields)


def analyze(*recordings, **settings):
    return analyze_recordings(recordings, Launch(analysis=Analysis(**settings))).to_dict()


def go(samples, onsets=ONSETS, **settings):
    """The one condition of a made-up recording."""
    return analyze(recording(samples, onsets), **settings)["conditions"]["go"]
