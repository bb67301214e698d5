"""Recordings through the same processing objects as a live run."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import Recording, find_channels, resolve_conditions, select_channels
from gw6stream._results import Findings
from gw6stream._settings import Analysis, Launch
from gw6stream._synchrony import Averager
from gw6stream._trials import Cut, Epocher, TrialMaker, TrialRequest, advancing

_RATE_TOLERANCE = 0.002  # rates fitted to the stamps of two files differ a little


@dataclass(frozen=True)
class Selection:
    """What is taken from a set of recordings."""

    sfreq: float
    channels: list[str]
    columns: list[list[int]]  # for each recording, where those channels are
    conditions: dict[str, list[str]]  # the events that each pools


def select(recordings: Sequence[Recording], settings: Analysis) -> Selection:
    """Check that the recordings can be pooled and hold what the settings name."""
    first = recordings[0]
    chosen = select_channels(first.channels, settings, first.path.name, first.ignored)
    channels = [first.channels[index] for index in chosen]
    for other in recordings[1:]:
        if abs(other.sfreq / first.sfreq - 1) > _RATE_TOLERANCE:
            raise Gw6Error(
                f"{first.path.name} is at {first.sfreq:g} Hz and {other.path.name} at "
                f"{other.sfreq:g} Hz, so they cannot be pooled. Take them one at a time."
            )
    paths = Counter(each.path.resolve() for each in recordings)
    if repeated := [path.name for path, count in paths.items() if count > 1]:
        raise Gw6Error(f"{repeated[0]} is given twice, which would count its trials twice.")
    columns = [chosen]
    columns += [find_channels(channels, each.channels, each.path.name) for each in recordings[1:]]
    counts = Counter(event.name for each in recordings for event in each.events)
    aliases = {alias: name for each in recordings for alias, name in each.aliases.items()}
    where = first.path.name if len(recordings) == 1 else "This set of files"
    conditions = resolve_conditions(settings.events, counts, aliases, where)
    return Selection(first.sfreq, channels, columns, conditions)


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
) -> dict[str, Any]:
    """Pool the recordings' trials into one result. Progress is in seconds of EEG."""
    settings = launch.analysis
    selection = select(recordings, settings)
    maker = TrialMaker(selection.channels, selection.sfreq, settings)
    layout = maker.layout(list(selection.conditions))
    averager, findings = Averager(layout, settings), Findings(layout, launch)
    done_s = 0.0

    def progress(seconds: float) -> None:
        on_progress(done_s + seconds, findings)

    for recording, columns in zip(recordings, selection.columns, strict=True):
        findings.notes += _notes(recording, selection)
        maker = TrialMaker(selection.channels, selection.sfreq, settings)
        if settings.filter == "fft":
            maker.use_fft(*_whole(recording, columns))
        for cut in cut_recording(recording, columns, selection.conditions, maker.epocher, progress):
            if trial := maker.make(cut):
                findings.add(*averager.add(trial), trial.onset, recording.path.name)
        done_s += recording.duration_s
    findings.update_residuals()
    return findings.to_dict(live=False, complete=True)


def _notes(recording: Recording, selection: Selection) -> list[str]:
    notes = list(recording.notes)
    wanted = {event for events in selection.conditions.values() for event in events}
    if not any(event.name in wanted for event in recording.events):
        notes.append(f"it has none of the events {listing(sorted(wanted))}.")
    return [f"{recording.path.name}: {note}" for note in notes]


def _whole(recording: Recording, columns: list[int]) -> tuple[np.ndarray, np.ndarray]:
    parts = [(stamps, samples[:, columns]) for stamps, samples in recording.chunks()]
    stamps = np.concatenate([part[0] for part in parts])
    samples = np.concatenate([part[1] for part in parts])
    new = advancing(stamps, -np.inf)
    return (stamps, samples) if new.all() else (stamps[new], samples[new])
