"""What is taken from a set of recordings: their channels and their conditions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from gw6stream._errors import Gw6Error
from gw6stream._intake import Recording, find_channels, resolve_conditions, select_channels
from gw6stream._pipeline.epoched import check_epochs
from gw6stream._settings import Analysis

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
        if not same_rate(other.sfreq, first.sfreq):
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
    as_live = any((each.analysis or {}).get("events") == settings.events for each in recordings)
    conditions = resolve_conditions(settings.events, counts, aliases, where, may_lack=as_live)
    for each in recordings:
        check_epochs(each, {name for pool in conditions.values() for name in pool}, settings)
    return Selection(first.sfreq, channels, columns, conditions)


def same_rate(one: float, other: float) -> bool:
    return abs(one / other - 1) <= _RATE_TOLERANCE


def source_names(recordings: Sequence[Recording]) -> list[str]:
    """Bare names, with as many of their folders as it takes to tell the files apart."""
    paths = [each.path.absolute().parts for each in recordings]
    for depth in range(1, max(map(len, paths)) + 1):
        names = ["/".join(parts[-depth:]) for parts in paths]
        if len(set(names)) == len(names):
            break
    return names
