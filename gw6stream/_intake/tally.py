"""Counts of marker names that stay short enough to show, even if each marker is a new log line."""

import re
from collections import Counter
from collections.abc import Mapping

from gw6stream._errors import listing

_NAMES_PER_KIND = 20
_LONG_NAME = 30  # characters; of such names fewer are shown
_MOST_LISTED = 70
_MOST_KINDS = 1000
_MOST_CHARS = 120
_NUMBER = re.compile(r"-?\d[\d.]*")


def kind_of(name: str) -> str:
    """The name with `*` for its numbers, as in `cursor *`. A code is a kind of its own."""
    return name if name.isdigit() else _NUMBER.sub("*", name)


def shortened(name: str) -> str:
    """For a message: the start and the end of a long name."""
    half = _MOST_CHARS // 2
    return name if len(name) <= _MOST_CHARS else f"{name[:half]}...{name[-half:]}"


class NameTally:
    """Many names that differ only in their numbers are shown as one pattern."""

    def __init__(self) -> None:
        self._kinds: dict[str, Counter[str]] = {}

    def add(self, name: str, count: int = 1) -> None:
        kind = kind_of(name)
        if kind not in self._kinds and len(self._kinds) >= _MOST_KINDS:
            return
        names = self._kinds.setdefault(kind, Counter())
        names[name if name in names or len(names) <= _NAMES_PER_KIND else kind] += count

    def counts(self) -> dict[str, int]:
        shown: Counter[str] = Counter()
        for kind, names in self._kinds.items():
            is_few = len(names) <= (2 if len(kind) > _LONG_NAME else _NAMES_PER_KIND)
            for name, count in names.items():
                shown[shortened(name if is_few else kind)] += count
        return shown

    def names(self) -> list[str]:
        """The commonest first."""
        return [name for name, _ in Counter(self.counts()).most_common()]


def event_listing(counts: Mapping[str, int]) -> str:
    """Names and their counts for a message: as they are, unless there are too many to read."""
    if len(counts) > _MOST_LISTED:
        tally = NameTally()
        for name, count in counts.items():
            tally.add(name, count)
        counts = tally.counts()
    return listing((f"{shortened(name)} ({n})" for name, n in counts.items()), _MOST_LISTED)
