"""Tables that hold epochs of one length in place of a continuous recording."""

import numpy as np

from gw6stream._intake import Event

_FEWEST = 3
_SHORTEST_S = 0.2
_BETWEEN_S = 1.0  # put between epochs whose times start again


def epoch_length(times_s: np.ndarray, sfreq: float | None) -> int | None:
    """The rows in each, if evenly timed pieces of one length follow each other or start again.

    Samples that come in bursts differ: within a burst, their stamps are closer than the rate's.
    """
    steps = np.diff(times_s)
    step = np.median(steps) if len(steps) else 0.0
    jumps = np.flatnonzero(np.abs(steps - step) > step / 2)
    if not len(jumps) or (sfreq and abs(step * sfreq - 1) > 0.2):
        return None
    length = int(jumps[0]) + 1
    is_regular = np.array_equal(
        np.append(jumps + 1, len(times_s)), length * np.arange(1, len(jumps) + 2)
    )
    follow = len(jumps) + 1 >= _FEWEST and (steps[jumps] > 0).all()
    is_epoched = is_regular and (follow or len(onset_rows(times_s)))
    return length if is_epoched and length * step >= _SHORTEST_S else None


def epoch_stamps(times_s: np.ndarray, length: int, sfreq: float) -> np.ndarray:
    starts = times_s[::length] - times_s[0]
    if not (np.diff(starts) > (length + 0.5) / sfreq).all():
        starts = np.arange(len(starts)) * (length / sfreq + _BETWEEN_S)
    return np.add.outer(starts, np.arange(length) / sfreq).ravel()


def onset_rows(times: np.ndarray) -> np.ndarray:
    """The rows at time 0, if the time column runs through one span around it repeatedly."""
    starts = np.append(0, np.flatnonzero(np.diff(times) < 0) + 1)
    if len(starts) < 2 or len(times) % len(starts) or not times[0] < 0 <= times[-1]:
        return starts[:0]
    pieces = times.reshape(len(starts), -1)
    if not np.allclose(pieces, pieces[0]):
        return starts[:0]
    return starts + np.argmin(np.abs(pieces[0]))


def even_pieces(stamps: np.ndarray, sfreq: float) -> list[tuple[float, float]]:
    """The first and last stamp of each piece, if gaps part the table into equal ones."""
    starts = np.append(0, np.flatnonzero(np.diff(stamps) > 1.5 / sfreq) + 1)
    stops = np.append(starts[1:], len(stamps))
    if len(starts) < _FEWEST or np.ptp(stops - starts) > 1:
        return []
    return list(zip(stamps[starts].tolist(), stamps[stops - 1].tolist(), strict=True))


def epoch_events(onsets: np.ndarray, marked: list[Event]) -> list[Event]:
    """An event at each onset, named by the label that its rows hold, or else `epoch`."""
    marked = sorted(marked)
    times = np.array([event.time for event in marked])
    latest = np.searchsorted(times, onsets, "right") - 1
    return [
        Event(float(onset), marked[at].name if at >= 0 else "epoch")
        for onset, at in zip(onsets, latest, strict=True)
    ]
