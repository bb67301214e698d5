"""What all readers do alike: the limits on the rate, and the sizes of chunks."""

from pathlib import Path

from gw6stream._settings import MIN_SFREQ, check_signal

CHUNK_S = 4.0
_MOST_CHUNK_VALUES = 1 << 20


def check_rate(path: Path, sfreq: float) -> None:
    """A file that is too slow to analyze can still be opened and described."""
    if not 0 < sfreq < MIN_SFREQ:
        check_signal(0, sfreq, str(path))


def chunk_length(sfreq: float, n_channels: int) -> int:
    return max(1, min(round(CHUNK_S * sfreq), _MOST_CHUNK_VALUES // n_channels))


def probe_starts(n_places: int) -> list[int]:
    """A few places, spread over the file, at which to judge the unit."""
    return sorted({(n_places - 1) * step // 10 for step in (1, 3, 5, 7, 9, 10)})
