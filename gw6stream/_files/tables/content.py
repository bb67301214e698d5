"""Columns whose names allow an electrode, but whose values show something else."""

import numpy as np

from gw6stream._files.tables.layout import TableLayout, looks_like_a_site
from gw6stream._files.tables.scan import Scan

_MOST_CODES = 64
_COUNTING_SHARE = 0.9  # of a counter's steps, which are +1


def not_eeg_after_all(layout: TableLayout, scan: Scan, length: int) -> tuple[set[int], set[int]]:
    """The scan's columns that are no EEG, and those of them that are markers.

    A column with an electrode's name is kept unless it is empty: a flat electrode is still one.
    """
    is_site = np.array([looks_like_a_site(layout.labels[index]) for index in layout.electrodes])
    n_filled, n_zero, n_counting = np.zeros((3, len(is_site)))
    few: dict[int, set[float]] = {column: set() for column in np.flatnonzero(~is_site).tolist()}
    for start in range(0, scan.n_samples, length):
        block = scan.read(start, length)
        n_filled += np.isfinite(block).sum(axis=0)
        n_zero += (np.nan_to_num(block) == 0).sum(axis=0)
        n_counting += (block[1:] == block[:-1] + 1).sum(axis=0)
        for column, seen in list(few.items()):
            seen.update(np.unique(np.nan_to_num(block[:, column])).tolist())
            if len(seen) > _MOST_CODES:
                del few[column]
    coded = {
        column
        for column, seen in few.items()
        if scan.n_samples / 2 <= n_zero[column] < scan.n_samples
        and all(code >= 0 and code.is_integer() for code in seen)
    }
    odd = (n_filled < scan.n_samples / 2) | (n_counting > _COUNTING_SHARE * scan.n_samples)
    others = set(np.flatnonzero((n_filled == 0) | (odd & ~is_site)).tolist())
    if is_site.mean() > 0.5:
        others |= set(few)
    return others | coded, coded
