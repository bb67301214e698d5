"""The targets and non-targets of some recordings, cut as a live run cuts them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import Recording
from gw6stream._pipeline import Selection, cut_recording, select
from gw6stream._settings import Analysis
from gw6stream._trials import REASONS, Cut, Epocher, Window

_TARGET, _NONTARGET = "target", "nontarget"


class Choice(NamedTuple):
    """What to take from recordings. An event may be several, with commas between them."""

    target: str
    nontarget: str
    channels: list[str] | None = None
    exclude: list[str] | None = None

    def apply(self, recordings: Sequence[Recording]) -> Selection:
        if not (self.target.strip() and self.nontarget.strip()):
            raise Gw6Error("--target and --nontarget must each name an event.")
        events = [f"{_TARGET}={self.target}", f"{_NONTARGET}={self.nontarget}"]
        settings = Analysis(events=events, channels=self.channels or [], exclude=self.exclude or [])
        selection = select(recordings, settings)
        if both := set(selection.conditions[_TARGET]) & set(selection.conditions[_NONTARGET]):
            raise Gw6Error(
                f"--target and --nontarget both name the event {listing(sorted(both))}. "
                "Give each its own; `gw6stream info` lists a file's events."
            )
        if not selection.channels:
            raise Gw6Error("No channel is left. Exclude fewer.")
        return selection


class LabelledStimulus(NamedTuple):
    run: int  # which of the recordings
    file: str
    onset_s: float
    target: bool
    problem: str | None  # one of REASONS


def cut_stimuli(
    recordings: Sequence[Recording], selection: Selection, window: Window
) -> Iterator[tuple[LabelledStimulus, Cut]]:
    """Every stimulus, in order of file and time."""
    for run, (recording, file) in enumerate(zip(recordings, file_names(recordings), strict=True)):
        first = [event for event in recording.events if abs(event.time) <= 0.5 / selection.sfreq]
        for cut in _cuts(recording, selection, run, window):
            if any(event.time == cut.request.onset for event in first):
                # On the file's first sample, the epoch is whole though nothing precedes it.
                alone = replace(recording, events=first)
                whole = _cuts(alone, selection, run, window._replace(before=0))
                cut = next(each for each in whole if each.request == cut.request)
            onset_s, condition = cut.request
            yield (
                LabelledStimulus(run, file, round(onset_s, 6), condition == _TARGET, cut.problem),
                cut,
            )


def _cuts(recording: Recording, selection: Selection, run: int, window: Window) -> Iterator[Cut]:
    epocher = Epocher(len(selection.channels), selection.sfreq, [window])
    return cut_recording(recording, selection.columns[run], selection.conditions, epocher)


def narrowed(selection: Selection, indices: Sequence[int]) -> Selection:
    """Only these of the selection's channels, in this order."""
    return replace(
        selection,
        channels=[selection.channels[index] for index in indices],
        columns=[[columns[index] for index in indices] for columns in selection.columns],
    )


def file_names(recordings: Sequence[Recording]) -> list[str]:
    """Bare names, or whole paths if that is what tells the files apart."""
    names = [each.path.name for each in recordings]
    return names if len(set(names)) == len(names) else [str(each.path) for each in recordings]


def file_notes(recordings: Sequence[Recording], seen: Sequence[LabelledStimulus]) -> list[str]:
    """What the readers had to say, and which files had no stimulus."""
    runs = {stimulus.run for stimulus in seen}
    return [
        f"{file}: {note}"
        for run, (recording, file) in enumerate(
            zip(recordings, file_names(recordings), strict=True)
        )
        for note in recording.notes + ["It has neither of the two events."] * (run not in runs)
    ]


def why_left_out(stimuli: Sequence[LabelledStimulus]) -> str:
    counts = Counter(each.problem for each in stimuli if each.problem)
    return "; ".join(f"{n} because {REASONS[reason]} ({reason})" for reason, n in counts.items())
