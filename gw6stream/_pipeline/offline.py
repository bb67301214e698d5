"""Recordings through the same processing objects as a live run."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gw6stream._errors import listing
from gw6stream._intake import Recording
from gw6stream._pipeline.selection import Selection, select, source_names
from gw6stream._results import Findings, RunResult
from gw6stream._settings import Launch
from gw6stream._synchrony import Averager
from gw6stream._trials import Cut, Epocher, TrialMaker, TrialRequest, advancing


def cut_recording(
    recording: Recording,
    columns: list[int],
    conditions: dict[str, list[str]],
    epocher: Epocher,
    on_progress: Callable[[float], None] = lambda seconds: None,
) -> Iterator[Cut]:
    """Feed a fresh epocher the whole recording, as a live stream would."""
    requests = deque(
        TrialRequest(event.time, name)
        for event in recording.events
        for name, events in conditions.items()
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


def analyze_recordings(
    recordings: Sequence[Recording],
    launch: Launch,
    on_progress: Callable[[float, Findings], None] = lambda seconds, findings: None,
) -> RunResult:
    """Pool the recordings' trials into one result. Progress is in seconds of EEG."""
    settings = launch.analysis
    selection = select(recordings, settings)
    maker = TrialMaker(selection.channels, selection.sfreq, settings)
    layout = maker.layout(list(selection.conditions))
    averager = Averager(layout, settings)
    findings = Findings(layout, launch)
    done_s = 0.0

    def progress(seconds: float) -> None:
        on_progress(done_s + seconds, findings)

    sources = zip(recordings, source_names(recordings), selection.columns, strict=True)
    for recording, name, columns in sources:
        findings.notes += [f"{name}: {note}" for note in _notes(recording, selection)]
        maker = TrialMaker(selection.channels, selection.sfreq, settings)
        if settings.filter == "fft":
            maker.use_fft(*_whole(recording, columns))
        for cut in cut_recording(recording, columns, selection.conditions, maker.epocher, progress):
            if trial := maker.make(cut):
                findings.add(*averager.add(trial), trial.onset, name)
        done_s += recording.duration_s
    findings.update_residuals()
    return findings.result(live=False, complete=True)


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
