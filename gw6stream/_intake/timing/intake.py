"""The one way in for the stamps of EEG and markers, from a file or a stream."""

from typing import NamedTuple

import numpy as np

from gw6stream._intake.timing.arrival import ArrivalCheck, Trust
from gw6stream._intake.timing.backlog import Backlog
from gw6stream._intake.timing.counter import SampleCounter
from gw6stream._intake.timing.dejitter import Dejitter
from gw6stream._intake.timing.faults import Fault, StampFaults
from gw6stream._intake.timing.line import RATE_ERROR, steady_period
from gw6stream._intake.timing.marker_clock import MarkerClock

NOTED_RATE_ERROR = 0.002
RESAMPLED_RATE_ERROR = 0.015  # beyond this the epocher resamples
_USABLE_RATES = (0.75, 1.33)  # against the declared one; the epocher resamples within these
_LONGEST_COUNTED_LOSS_S = 10.0  # the stamps must show a longer one
_OVERDUE_S = 0.3
_RATE_KNOWN_S = 10.0


class Timed(NamedTuple):
    stamps: np.ndarray  # increasing
    samples: np.ndarray


class StampIntake:
    """Samples come back with true stamps, in order and all of them: at once, unless in doubt."""

    def __init__(self, sfreq: float, *, restamp: bool = False, hindsight: bool = False) -> None:
        self.faults = StampFaults()
        self._sfreq = sfreq
        self._counter = SampleCounter(self.faults)
        self._arrival = ArrivalCheck(sfreq, self.faults, restamp)
        self._dejitter = Dejitter(sfreq, self.faults, hindsight)
        self._marker_clocks: dict[str, MarkerClock] = {}
        self._samples, self._lost = Backlog(), Backlog()
        self._no_samples = np.empty((0, 0), np.float32)
        self._counted_s = 0.0  # the losses that only the counter has shown
        self._sent = self._latest = np.nan

    @property
    def set_backs(self) -> list[tuple[int, float]]:
        """For a clock that was set back: from which sample on, what was added to its stamps."""
        return self._dejitter.set_backs

    def push(
        self,
        stamps: np.ndarray,
        samples: np.ndarray,
        arrival: float | None = None,
        counter: np.ndarray | None = None,
    ) -> Timed:
        """`arrival` is when these came, on the stamps' clock. `counter` is the device's column."""
        self._no_samples = samples[:0]
        if not len(stamps):
            return Timed(stamps, samples)
        if not np.abs(stamps).max() < 1e19:
            stamps = np.where(np.abs(stamps) < 1e19, stamps, np.nan)
        check, line, lost = self._arrival, self._dejitter.line, None
        if line and abs(line.period * self._sfreq - 1) < 0.1:
            check.period, check.is_steady = line.period, line.is_steady
        if counter is not None:
            stamps, lost = self._counted(stamps, counter, check.is_steady)
        if arrival is None:
            return self._paired(self._dejitter.push(stamps, lost), samples)
        trust, lost = check.trust, np.zeros(len(stamps)) if lost is None else lost
        return self._paired(self._smoothed(check.push(stamps, arrival), lost, trust), samples)

    def flush(self) -> Timed:
        """The stream has ended or fallen silent: give out all that is held. It may go on later."""
        trust = self._arrival.trust
        stamps = self._smoothed(self._arrival.flush(), np.empty(0), trust, flush=True)
        return self._paired(stamps, self._no_samples)

    def whole(self, stamps: np.ndarray, counter: np.ndarray) -> np.ndarray:
        """The true stamps of a whole file."""
        if counter.any():
            stamps, lost = self._counted(stamps, counter, steady_period(stamps) is not None)
        else:
            lost = None
        steps = np.diff(stamps) * self._sfreq
        is_gap = steps > 1.9
        if (is_gap | (np.abs(steps - 1) < 1e-3)).all():
            return stamps  # nothing can return to the line, so each long step is a loss
        return self._dejitter.push(stamps, lost, flush=True)

    def marker_time(self, stamp: float) -> float:
        """For a marker on the EEG's own clock, which may have been set back."""
        pending_s = self._dejitter.held_back_s()
        added = [0.0, *(added_s for _, added_s in self.set_backs)][-2:]
        added += [added[-1] + pending_s] if pending_s > 1.0 else []
        return min((stamp + each for each in added), key=lambda time: abs(time - self._latest))

    def marker_clock(self, stream: str) -> MarkerClock:
        """For the markers of a live stream, whose arrival is known."""
        if stream not in self._marker_clocks:
            self._marker_clocks[stream] = MarkerClock(self._arrival, self.faults)
        return self._marker_clocks[stream]

    @property
    def goes_by_arrival(self) -> bool:
        """Whether markers are timed by their arrival, which must then be taken promptly."""
        return Fault.RESTAMPED in self.faults or Fault.MARKER_MOVED in self.faults

    def notes(self) -> list[str]:
        """All that was corrected or is in doubt so far."""
        if self._arrival.trust is Trust.NONE:  # arrivals are bursts by nature
            self.faults.withdraw(Fault.BURSTS)
        notes = self.faults.notes()
        if wrong := self._wrong_rate():
            notes.append(wrong)
        elif (rate := self._rate()) and abs(rate / self._sfreq - 1) > self._least_rate_error():
            notes.append(rate_note(rate, self._sfreq))
        return notes

    def problem(self) -> str | None:
        """Why a stimulus that is given now would be wasted."""
        overdue_s = max(self._arrival.overdue_s(), self._dejitter.overdue_s())
        line = self._dejitter.line
        if line and not line.is_steady and line.period * (1 - RATE_ERROR) > 1 / self._sfreq:
            overdue_s += self.faults.now_s * (1 - 1 / (line.period * self._sfreq))
        if overdue_s > _OVERDUE_S and not self._wrong_rate():
            return (
                "The EEG comes ever later. Its program or the radio link cannot keep up, or its "
                f"true rate is below {self._sfreq:g} Hz: then give that with --sfreq."
            )
        return self._wrong_rate()

    def _rate(self) -> float | None:
        line = self._dejitter.line
        return 1 / line.period if line else None

    def _least_rate_error(self) -> float:
        line = self._dejitter.line
        is_sure = line and (line.is_steady or self.faults.now_s > _RATE_KNOWN_S)
        return NOTED_RATE_ERROR if is_sure else 10 * NOTED_RATE_ERROR

    def _wrong_rate(self) -> str | None:
        rate = self._rate()
        if rate is None or _USABLE_RATES[0] < rate / self._sfreq < _USABLE_RATES[1]:
            return None
        return (
            f"The EEG's rate is given as {self._sfreq:g} Hz, but its stamps imply {rate:.4g} Hz, "
            "so no trial can be cut. Give the true rate with --sfreq, and stamps in seconds."
        )

    def _counted(
        self, stamps: np.ndarray, counter: np.ndarray, is_steady: bool
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The losses that a counter shows, and steady stamps with those that they hide put in."""
        steps = (stamps - np.concatenate([[self._sent], stamps[:-1]])) * self._sfreq
        self._sent, is_even = float(stamps[-1]), np.abs(steps - 1) < 0.3
        if (lost := self._counter.lost(counter, is_even)) is None:
            return stamps + self._counted_s, None
        lost[lost > _LONGEST_COUNTED_LOSS_S * self._sfreq] = 0
        hidden_s = lost * is_even * is_steady * self._arrival.period
        for at in np.flatnonzero(hidden_s):
            self.faults.add(Fault.COUNTER_SKIP, hidden_s[at], ago_s=-at / self._sfreq)
        added = self._counted_s + np.cumsum(hidden_s)
        self._counted_s = float(added[-1])
        return stamps + added, lost

    def _smoothed(
        self, checked: np.ndarray, lost: np.ndarray, trust: Trust, flush: bool = False
    ) -> np.ndarray:
        """`lost` is for the newest samples, and `trust` is what it was before they came."""
        dejitter, earlier = self._dejitter, None
        lost = self._lost.exchange(lost, len(checked))
        if trust is not Trust.NONE and self._arrival.trust is Trust.NONE:
            earlier = dejitter.push(checked[:0], flush=True)
            dejitter.restart()
        if len(checked):
            dejitter.counts_on = self._arrival.trust is Trust.UNCHECKED
        stamps = dejitter.push(checked, lost if np.count_nonzero(lost) else None, flush)
        return stamps if earlier is None else np.concatenate([earlier, stamps])

    def _paired(self, stamps: np.ndarray, samples: np.ndarray) -> Timed:
        self._latest = float(stamps[-1]) if len(stamps) else self._latest
        return Timed(stamps, self._samples.exchange(samples, len(stamps)))


def rate_note(true: float, sfreq: float, is_followed: bool = True) -> str:
    note = f"The time stamps imply {true:.4g} Hz; the rate used is {sfreq:g} Hz."
    is_resampled = is_followed and abs(true / sfreq - 1) > RESAMPLED_RATE_ERROR
    return f"{note} Each trial is resampled to it." if is_resampled else note
