"""What was wrong with the stamps and what was done about it, in words for the result."""

from dataclasses import dataclass
from enum import Enum


class Fault(Enum):
    """`size` is the largest one, in seconds; `when` says how often and from when."""

    BURSTS = (
        "The EEG's stamps come in bursts of {size}. The samples are timed by the newest of each "
        "burst."
    )
    JITTER = (
        "The EEG's stamps jitter, and are smoothed. A loss of less than {size} would not show in "
        "them."
    )
    EXCURSION = (
        "The EEG's stamps strayed by up to {size} and came back ({when}), as after a stall or a "
        "glitch. No sample was lost, so the stamps are corrected."
    )
    STEP_BACK = (
        "The EEG's stamps step back by up to {size} ({when}). They are followed, and trials across "
        "a step are dropped. If the markers' clock did not step too, the trials on one side are "
        "off by as much."
    )
    SHIFT = "The EEG's stamps shift by up to {size} with no sample lost ({when}), and are followed."
    SET_BACK = (
        "The EEG's time stamps jump back by up to {size} ({when}), as when a clock is set or a "
        "program restarts. Time is counted on, and trials across a jump are dropped."
    )
    DOUBT = (
        "The EEG's stamps do not tell when its samples were taken, for up to {size} at a time "
        "({when}), as around a loss or when it comes ever later. The trials there are dropped."
    )
    COUNTER_SKIP = (
        "The sample counter shows losses of up to {size} that the stamps hide ({when}). The stamps "
        "are corrected."
    )
    COUNTER_DOUBT = (
        "The sample counter skips up to {size} that the stamps deny ({when}). The stamps are "
        "followed, and trials across a skip are dropped."
    )
    COUNTER_RESTART = (
        "The sample counter starts again {count} time(s), which is not taken for a loss."
    )
    OTHER_ORIGIN = (
        "The EEG's stamps are {size} away from LSL's clock. They are moved to the time of their "
        "arrival, so latencies include the EEG's delay on its way here."
    )
    OLD = (
        "The EEG comes {size} after its stamps, which are taken as they are. If its program counts "
        "stamps and lost samples before this run, restart it or give --restamp."
    )
    EARLY = (
        "The EEG comes {size} before its stamps, which are taken as they are. Unless the markers "
        "are stamped alike, give --restamp."
    )
    CLOCK_STEP = (
        "The EEG's clock stepped by up to {size} against the samples' arrival ({when}). The stamps "
        "are corrected."
    )
    BEHIND = (
        "The EEG's stamps fell behind the samples' arrival by up to {size} ({when}), as when "
        "samples are lost and the stamps are counted on. They are corrected, and trials across "
        "the loss are dropped."
    )
    CAUGHT_UP = (
        "EEG that had fallen behind its stamps by up to {size} caught up after all ({when}). The "
        "trials between the two are early by as much."
    )
    DELAY = "The EEG's delay changed by up to {size} ({when}). Its stamps are taken as they are."
    DRIFT = (
        "The EEG's stamps drift away from the samples' arrival, as when they are counted at a "
        "wrong rate or in another unit. The samples are timed by their arrival instead ({when})."
    )
    FAST = (
        "The EEG's stamps advance faster than time, so they cannot be checked and are taken as "
        "they are. Unless this is a fast replay, give the true rate with --sfreq."
    )
    RESTAMPED = (
        "EEG and markers are timed by their arrival, not by their stamps, so latencies include "
        "the EEG's delay on its way here."
    )
    MARKER_MOVED = (
        "Markers were stamped up to {size} away from their arrival ({when}), and are timed by "
        "their arrival instead."
    )
    MARKER_WITH_EEG = "The markers' clock is off like the EEG's, and is corrected alike ({when})."
    MARKER_ASTRAY = (
        "The markers' stamps have moved by up to {size} against their arrival ({when}), and are "
        "taken as they are. If their program's clock is at fault, give --restamp."
    )


@dataclass
class _Tally:
    first_s: float
    count: int = 0
    largest_s: float = 0.0


class StampFaults:
    """Counts the faults of one run or file. Each kind makes one note, however often it comes."""

    def __init__(self) -> None:
        self.now_s = 0.0  # how much EEG has been given out, which dates a fault
        self._tallies: dict[Fault, _Tally] = {}

    def add(self, fault: Fault, size_s: float = 0.0, ago_s: float = 0.0) -> None:
        tally = self._tallies.setdefault(fault, _Tally(max(0.0, self.now_s - ago_s)))
        tally.count += 1
        tally.largest_s = max(tally.largest_s, abs(size_s))

    def withdraw(self, fault: Fault) -> None:
        self._tallies.pop(fault, None)

    def __contains__(self, fault: Fault) -> bool:
        return fault in self._tallies

    def notes(self) -> list[str]:
        notes = []
        for fault, tally in self._tallies.items():
            when = f"at {tally.first_s:.0f} s"
            if tally.count > 1:
                when = f"{tally.count} times, first {when}"
            notes.append(
                fault.value.format(size=_seconds(tally.largest_s), when=when, count=tally.count)
            )
        return notes


def _seconds(size_s: float) -> str:
    return f"{size_s:.2g} s" if size_s < 10 else f"{size_s:.0f} s"
