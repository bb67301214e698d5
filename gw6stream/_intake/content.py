"""What the values of a column show it to be, where its label does not say."""

from collections import Counter
from enum import Enum, auto

import numpy as np

from gw6stream._intake.units import PLAUSIBLE_UV, Size, spread_by_channel

_FEWEST_SAMPLES = 16
_MOST_CODES = 255
_MOST_LEVELS = 4  # of a flag
_MOST_RISING = 3  # more columns than this that only rise are electrodes that drift
_UNIX_S = (1e9, 4e9)


class Content(Enum):
    SIGNAL = auto()
    FAINT = auto()  # moves, but is far too small beside the first signals: a motion sensor
    STILL = auto()  # constant, or nearly
    CODES = auto()  # rests at one value, and leaves it for a few whole numbers
    COUNTER = auto()  # steps by 1
    RISING = auto()
    UNIX_TIME = auto()
    EMPTY = auto()


class Survey:
    """Counts what tells EEG from a counter, a clock, a flag or markers. Add blocks in order."""

    def __init__(self, n_columns: int) -> None:
        self.n_samples = 0
        self._filled, self._ups, self._downs, self._ones, self._unix = np.zeros((5, n_columns))
        self._spreads = np.zeros(n_columns)
        self._values: dict[int, Counter[float]] = {i: Counter() for i in range(n_columns)}
        self._last = np.empty((0, n_columns))

    def add(self, block: np.ndarray) -> None:
        """`block` is samples x columns."""
        if not len(block):
            return
        with np.errstate(invalid="ignore", over="ignore"):
            block = np.where(np.isfinite(block), block.astype(float), np.nan)
            steps = np.diff(np.concatenate([self._last, block]), axis=0)
        self._last = block[-1:]
        self.n_samples += len(block)
        self._filled += np.isfinite(block).sum(axis=0)
        self._ups += (steps > 0).sum(axis=0)
        self._downs += (steps < 0).sum(axis=0)
        self._ones += (steps == 1).sum(axis=0)
        for per_s in (1, 1e3, 1e6, 1e9):
            self._unix += ((block > _UNIX_S[0] * per_s) & (block < _UNIX_S[1] * per_s)).sum(axis=0)
        self._spreads = np.maximum(self._spreads, spread_by_channel(block[:512], 8))
        for column, seen in list(self._values.items()):
            values, counts = np.unique(np.nan_to_num(block[:, column]), return_counts=True)
            seen.update(dict(zip(values.tolist(), counts.tolist(), strict=True)))
            if len(seen) > _MOST_CODES + 1:
                del self._values[column]

    def contents(self) -> list[Content]:
        """For each column. Too few samples show nothing, so all are then taken for signals."""
        if self.n_samples < _FEWEST_SAMPLES:
            return [Content.SIGNAL] * len(self._filled)
        found = [self._content(column) for column in range(len(self._filled))]
        if found.count(Content.RISING) > min(_MOST_RISING, max(1, len(found) / 2)):
            found = [Content.SIGNAL if each is Content.RISING else each for each in found]
        moving = [i for i, each in enumerate(found) if each is Content.SIGNAL and self._spreads[i]]
        if moving:
            usual = float(np.median(self._spreads[moving[:4]]))
            size = Size(usual, usual, usual)
            factor = 1.0 if size.fits(1.0) else size.best_factor() or np.inf
            for column in moving:
                if self._spreads[column] < min(PLAUSIBLE_UV[0] / factor, usual / 30):
                    found[column] = Content.FAINT
        return found

    def is_zero(self, column: int) -> bool:
        return list(self._values.get(column, ())) == [0.0]

    def _content(self, column: int) -> Content:
        n, ups, downs = self.n_samples, self._ups[column], self._downs[column]
        is_still = ups + downs < 0.1 * n
        if self._is_coded(column) and ups + downs < 0.5 * n:
            return Content.CODES
        if self._filled[column] < n / 2:
            return Content.EMPTY
        if self._unix[column] == self._filled[column] and downs <= 0.2 * ups:
            return Content.UNIX_TIME
        if self._ones[column] > 0.85 * n:
            return Content.COUNTER
        if not is_still and downs <= 0.02 * ups:
            return Content.RISING
        is_flag = 0 < len(self._values.get(column, ())) <= _MOST_LEVELS
        return Content.STILL if is_still or is_flag else Content.SIGNAL

    def _is_coded(self, column: int) -> bool:
        seen = self._values.get(column, Counter())
        if len(seen) < 2:
            return False
        ((rest, n_resting),) = seen.most_common(1)
        codes = np.array(list(seen))
        if np.abs(codes).max() < 0.1:
            codes = np.round(codes * 1e6, 2)  # converted to volts along with the EEG
        returns = rest == 0 or (self._ups[column] and self._downs[column])
        whole = ((codes >= 0) & (codes == np.rint(codes))).all()
        return bool(returns and whole and n_resting >= self.n_samples / 2)
