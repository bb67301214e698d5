"""Makes one person's recordings fit to be pooled: one rate, and the channels that all have."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import Chunk, Recording, label_key
from gw6stream._pipeline import same_rate
from gw6stream._trials import stretches


def common_channels(montages: Sequence[Sequence[str]]) -> list[str]:
    """Those in every montage, spelt and ordered as in the first."""
    keys = [set(map(label_key, montage)) for montage in montages]
    return [name for name in montages[0] if all(label_key(name) in each for each in keys)]


def left_out(montages: Sequence[Sequence[str]], common: Sequence[str]) -> list[str]:
    """The other channels, each once."""
    kept = set(map(label_key, common))
    names = {label_key(name): name for montage in montages for name in montage}
    return [name for key, name in names.items() if key not in kept]


def matched(recordings: Sequence[Recording]) -> tuple[list[Recording], list[str]]:
    """The recordings at the lowest of their rates, on their common channels, and what changed."""
    montages = [each.channels for each in recordings]
    common, sfreq = common_channels(montages), min(each.sfreq for each in recordings)
    if len(common) < 2 <= len(recordings):
        raise Gw6Error(
            f"{listing(each.path.name for each in recordings)} share too few channels to be "
            "pooled. Tell them apart with a column such as 'headset'."
        )
    fitted, notes = [], []
    if missing := left_out(montages, common):
        notes.append(f"Left out, as not all pooled files have them: {listing(missing)}.")
    for recording in recordings:
        if missing:
            recording = _narrowed(recording, common)
        if not same_rate(recording.sfreq, sfreq):
            name, own = recording.path.name, recording.sfreq
            notes.append(f"{name} was resampled from {own:g} to {sfreq:g} Hz to be pooled.")
            recording = _resampled(recording, sfreq)
        fitted.append(recording)
    return fitted, notes


def _narrowed(recording: Recording, channels: list[str]) -> Recording:
    keys = list(map(label_key, recording.channels))
    columns = [keys.index(label_key(name)) for name in channels]
    return replace(
        recording,
        channels=channels,
        ignored=recording.ignored + left_out([recording.channels], channels),
        chunks=lambda: (
            Chunk(each.stamps, each.samples[:, columns]) for each in recording.chunks()
        ),
    )


def _resampled(recording: Recording, sfreq: float) -> Recording:
    """Each stretch between gaps is resampled alone, so a gap stays one."""
    from scipy.signal import resample_poly

    up, down = Fraction(sfreq / recording.sfreq).limit_denominator(1000).as_integer_ratio()

    def chunks() -> Iterator[Chunk]:
        stamps, samples = map(np.concatenate, zip(*recording.chunks(), strict=True))
        for first, stop in stretches(stamps, samples, recording.sfreq):
            values = resample_poly(samples[first:stop], up, down, padtype="mean")
            places = np.arange(0, (stop - first - 1) * up + 1, down) / up
            times = np.interp(places, np.arange(stop - first), stamps[first:stop])
            yield Chunk(times, values[: len(times)].astype(np.float32))

    return replace(recording, sfreq=sfreq, chunks=chunks)
