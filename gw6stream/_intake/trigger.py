"""The events in a trigger channel: a column that rests at one value and holds each code a while."""

from collections import Counter

import numpy as np

_LONGEST_PULSE_S = 0.5
_STATUS_BITS = 128  # a resting value so large is bits that stay set, to which codes are added
_CODE_RANGE = 2**16  # BioSemi keeps the amplifier's state in the bits above
_LARGEST = 2**32  # beyond it are the stand-ins for a table's texts
_MOST_VALUES = 1000


class TriggerChannel:
    """Finds the resting value, and each change to another. Feed it a whole file, or block by block.

    It rests at 0 unless it spends most of its time at another value, which it leaves in pulses.
    """

    def __init__(self) -> None:
        self.rest = 0.0
        self.raw_names: dict[float, float] = {}  # stored value -> code, where they differ
        self._samples: Counter[float] = Counter()  # how many each value has had
        self._visits: Counter[float] = Counter()
        self._long_visits: Counter[float] = Counter()
        self._first: float | None = None
        self._last, self._since = np.nan, np.nan

    def onsets(self, stamps: np.ndarray, values: np.ndarray) -> list[tuple[int, float]]:
        """The index and the code of each event that begins in this block."""
        if not len(values):
            return []
        values = np.where(np.isfinite(values), values, 0).astype(float)
        self._first = first = float(values[0]) if self._first is None else self._first
        if _CODE_RANGE <= abs(first) < _LARGEST:
            values[(values - first) % _CODE_RANGE == 0] = first
        starts = np.flatnonzero(np.diff(values, prepend=self._last) != 0)
        before = np.append(self._last, values[starts[:-1]])[: len(starts)]
        self._count(stamps, values, starts, before)
        self.rest = self._resting_value()
        codes = self._codes(values[starts])
        begins = ~np.isnan(codes) & (codes != self._codes(before))
        moved = begins & (codes != values[starts])
        self.raw_names.update(
            zip(values[starts][moved].tolist(), codes[moved].tolist(), strict=True)
        )
        return list(zip(starts[begins].tolist(), codes[begins].tolist(), strict=True))

    def note(self, label: str) -> list[str]:
        if not self.rest or len(self._visits) < 2:
            return []
        named = " Its codes are named by what they add to that." if self.raw_names else ""
        return [f"The trigger channel {label} rests at {self.rest:.10g}, which is no event.{named}"]

    def _count(
        self, stamps: np.ndarray, values: np.ndarray, starts: np.ndarray, before: np.ndarray
    ) -> None:
        lasted_s = np.diff(stamps[starts], prepend=self._since)
        for counter, counted in (
            (self._samples, values),
            (self._visits, values[starts]),
            (self._long_visits, before[lasted_s > _LONGEST_PULSE_S]),
        ):
            found, counts = np.unique(counted, return_counts=True)
            for at in np.argsort(-counts)[:_MOST_VALUES]:
                if len(counter) < _MOST_VALUES or found[at] in counter:
                    counter[float(found[at])] += int(counts[at])
        self._last = values[-1]
        if len(starts):
            self._since = stamps[starts[-1]]

    def _resting_value(self) -> float:
        samples, visits, first = self._samples, self._visits, self._first or 0.0
        ((usual, n_usual),) = samples.most_common(1)
        if max(usual, first) > _LARGEST:
            return 0.0
        returns_to_0 = 2 * visits[0] >= max(visits[usual], 2)
        if returns_to_0 and (not first or samples[0] >= 0.1 * samples.total()):
            return 0.0
        n_pulses = visits.total() - visits[usual]
        n_long = self._long_visits.total() - self._long_visits[usual]
        if 2 * n_usual > samples.total() and 2 * n_long <= n_pulses:
            return usual
        is_no_code = first < 0 or first >= _CODE_RANGE - 256
        return first if is_no_code and 3 * visits[first] > visits.total() else 0.0

    def _codes(self, values: np.ndarray) -> np.ndarray:
        """NaN where the channel is at rest."""
        rest = self.rest
        codes = np.where(values == rest, np.nan, values)
        if abs(rest) < _STATUS_BITS:
            return codes
        added = values - rest
        if abs(rest) >= _CODE_RANGE - 256:
            added %= _CODE_RANGE
        is_plain = (values >= 0) & (values < min(abs(rest), _CODE_RANGE))
        return np.where(is_plain | (added < 0), codes, np.where(added == 0, np.nan, added))
