"""Holds the stamps of one live marker stream against their arrival.

A marker may be sent long before or after its moment, so its lag alone proves nothing. Only a stream
that has been punctual, or a lag that no buffer could hold, is ever corrected.
"""

from collections import deque

from gw6stream._intake.timing.arrival import ArrivalCheck, Trust
from gw6stream._intake.timing.faults import Fault, StampFaults

_PUNCTUAL_S = 0.05
_ASTRAY_S = 0.1
_WRONG_S = 1.0
_BEYOND_S = 600.0  # the EEG of such a marker is in no buffer
_HABIT = 3  # markers, which come apart
_APART_S = 0.1


class MarkerClock:
    def __init__(self, eeg: ArrivalCheck, faults: StampFaults) -> None:
        self._eeg, self._faults = eeg, faults
        self._shift_s = 0.0  # is added to the stamps
        self._follows_eeg = False
        self._lags: deque[float] = deque(maxlen=_HABIT)  # with the shift
        self._usual_s: float | None = None  # the lag of a stream that has been punctual
        self._arrival = -float("inf")

    def can_place(self, stamp: float, arrival: float) -> bool:
        """False for a marker that is off while it is not yet known whether the EEG is off too."""
        off_s = arrival - stamp - self._shift_s - (self._usual_s or 0.0)
        return self._eeg.is_settled or abs(off_s) <= _PUNCTUAL_S

    def place(self, stamp: float, arrival: float) -> float:
        """The marker's moment on our clock."""
        lag_s, eeg = arrival - stamp, self._eeg
        if Fault.RESTAMPED in self._faults:
            return arrival
        if eeg.trust is Trust.UNCHECKED:
            if abs(lag_s) > _WRONG_S:  # the markers are replayed too
                self._faults.withdraw(Fault.FAST)
            return stamp + (eeg.shift_s if self._follows_eeg else 0.0)
        self._choose_shift(lag_s)
        is_apart, self._arrival = arrival - self._arrival > _APART_S, arrival
        lag_s -= self._shift_s
        if self._shift_s and not self._follows_eeg and -_PUNCTUAL_S < lag_s < 0:
            self._shift_s, lag_s = self._shift_s + lag_s, 0.0  # the earlier ones were delayed
        off_s = lag_s - (self._usual_s or 0.0)
        is_repeated = is_apart and bool(self._lags) and abs(lag_s - self._lags[-1]) <= _PUNCTUAL_S
        is_drifting = eeg.trust is Trust.NONE and abs(off_s) > _WRONG_S
        is_stepped = off_s < -_WRONG_S or (off_s > _WRONG_S and is_repeated)
        if abs(lag_s) > _BEYOND_S or is_drifting or (self._usual_s is not None and is_stepped):
            self._faults.add(Fault.MARKER_MOVED, off_s + self._shift_s)
            self._shift_s, self._follows_eeg = self._shift_s + off_s, False
        elif is_apart:
            self._watch(lag_s, off_s, is_repeated)
        return stamp + self._shift_s

    def _choose_shift(self, lag_s: float) -> None:
        """Go with the EEG's correction, or without any, if that makes the marker punctual."""
        usual_s = self._usual_s or 0.0
        off_s = abs(lag_s - self._shift_s - usual_s)
        for shift_s in (0.0, self._eeg.shift_s):
            would_s = abs(lag_s - shift_s - usual_s)
            is_habit = self._usual_s is not None or not self._lags or self._follows_eeg
            if would_s < off_s / 2 and (
                off_s > 30 or (is_habit and would_s <= _PUNCTUAL_S < off_s)
            ):
                self._shift_s, self._follows_eeg, off_s = shift_s, bool(shift_s), would_s
                if shift_s:
                    self._faults.add(Fault.MARKER_WITH_EEG)

    def _watch(self, lag_s: float, off_s: float, is_repeated: bool) -> None:
        self._lags.append(lag_s)
        is_habit = len(self._lags) == _HABIT and max(self._lags) - min(self._lags) <= _PUNCTUAL_S
        if self._usual_s is None:
            self._usual_s = min(self._lags) if is_habit else None
            if is_habit and abs(lag_s) > 5 * _WRONG_S:
                self._faults.add(Fault.MARKER_ASTRAY, lag_s)
        elif abs(off_s) > _WRONG_S or (abs(off_s) > _ASTRAY_S and is_repeated):
            self._faults.add(Fault.MARKER_ASTRAY, off_s)
