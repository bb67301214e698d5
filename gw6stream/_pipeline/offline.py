"""Recordings through the same processing objects as a live run."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gw6stream._errors import listing
from gw6stream._intake import Recording
from gw6stream._pipeline.selection import Selection, select, source_names
from gw6stream._results import Findings, RunResult
from gw6stream._settings import Analysis, Launch
from gw6stream._synchrony import Averager, Curves
from gw6stream._trials import Cut, Epocher, Trial, TrialMaker, TrialRequest, advancing


def cut_recording(
    recording: Recording,
    columns: list[int],
    conditions: dict[str, list[str]],
    epocher: Epocher,
    on_progress: Callable[[float], None] = lambda seconds: None,
) -> Iterator[Cut]:
    """Feed a fresh epocher the whole recording, as a live stream would."""
    pooled = {name: set(events) for name, events in conditions.items()}
    requests = deque(
        TrialRequest(event.time, name)
        for event in recording.events
        for name, events in pooled.items()
        if event.name in events
    )
    flags, done = np.sort(recording.interpolated), -np.inf
    for stamps, samples in recording.chunks():
        if not len(stamps):
            continue
        while requests and requests[0].onset <= stamps[-1]:
            yield from epocher.add_request(requests.popleft())
        epocher.add_interpolated(flags[slice(*np.searchsorted(flags, [done, stamps[-1]], "right"))])
        done = stamps[-1]
        yield from epocher.push(stamps, samples[:, columns])
        on_progress(float(done))
    for request in requests:
        yield from epocher.add_request(request)
    yield from epocher.flush()


def make_trials(
    recordings: Sequence[Recording],
    selection: Selection,
    settings: Analysis,
    on_progress: Callable[[float], None] = lambda seconds: None,
) -> Iterator[tuple[str, Trial]]:
    """Every trial, with the name of its recording. Progress is in seconds of EEG."""
    done_s = 0.0

    def progress(seconds: float) -> None:
        on_progress(done_s + seconds)

    sources = zip(recordings, source_names(recordings), selection.columns, strict=True)
    for recording, name, columns in sources:
        maker = TrialMaker(selection.channels, selection.sfreq, settings)
        if settings.filter == "fft":
            maker.use_fft(*_whole(recording, columns))
        cuts = cut_recording(recording, columns, selection.conditions, maker.epocher, progress)
        yield from ((name, trial) for cut in cuts if (trial := maker.make(cut)))
        done_s += recording.duration_s


def analyze_recordings(
    recordings: Sequence[Recording],
    launch: Launch,
    on_progress: Callable[[float, Findings], None] = lambda seconds, findings: None,
    on_trial: Callable[[Trial, Curves | None], None] = lambda trial, curves: None,
) -> RunResult:
    """Pool the recordings' trials into one result."""
    settings = launch.analysis
    selection = select(recordings, settings)
    maker = TrialMaker(selection.channels, selection.sfreq, settings)
    layout = maker.layout(list(selection.conditions))
    averager = Averager(layout, settings)
    findings = Findings(layout, launch)
    findings.notes += recording_notes(recordings, selection)
    trials = make_trials(recordings, selection, settings, lambda at_s: on_progress(at_s, findings))
    for name, made in trials:
        trial, curves = averager.add(made)
        findings.add(trial, curves, trial.onset, name)
        on_trial(trial, curves)
    findings.update_residuals()
    return findings.result(live=False, complete=True)


def recording_notes(recordings: Sequence[Recording], selection: Selection) -> list[str]:
    """What their readers had to say, and which of them add no trial."""
    named = zip(recordings, source_names(recordings), strict=True)
    return [f"{name}: {note}" for each, name in named for note in _notes(each, selection)]


def _notes(recording: Recording, selection: Selection) -> list[str]:
    notes = list(recording.notes)
    wanted = {event for events in selection.conditions.values() for event in events}
    if not any(event.name in wanted for event in recording.events):
        notes.append(f"it has none of the events {listing(sorted(wanted))}.")
    return notes


def _whole(recording: Recording, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
    parts = [(stamps, samples[:, columns]) for stamps, samples in recording.chunks()]
    stamps = np.concatenate([part[0] for part in parts])
    samples = np.concatenate([part[1] for part in parts])
    new = advancing(stamps, -np.inf)
    return (stamps, samples) if new.all() else (stamps[new], samples[new])
