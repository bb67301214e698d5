"""Choosing channels by label."""

from collections.abc import Sequence

from gw6stream._errors import Gw6Error, listing, suggestion
from gw6stream._intake.electrodes import label_key
from gw6stream._settings import Analysis


def find_channels(wanted: Sequence[str], available: Sequence[str], where: str) -> list[int]:
    """The index in `available` of each wanted label, whatever its case, dots or prefix."""
    if list(wanted) == list(available):
        return list(range(len(available)))
    found = []
    for label in wanted:
        index, *others = _matches(label, available, where)
        if others:
            raise Gw6Error(
                f"{where} has {len(others) + 1} channels that '{label}' can mean. Give each a "
                "label of its own, or leave them out with --exclude."
            )
        found.append(index)
    return found


def select_channels(
    available: Sequence[str], settings: Analysis, where: str, ignored: Sequence[str] = ()
) -> list[int]:
    """Apply `channels` and `exclude`. Excluding a column that is `ignored` anyway is no error."""
    chosen = find_channels(settings.channels or available, available, where)
    skipped = {label_key(label) for label in ignored} - {label_key(label) for label in available}
    exclude = [label for label in settings.exclude if label_key(label) not in skipped]
    excluded = {index for label in exclude for index in _matches(label, available, where)}
    return [index for index in dict.fromkeys(chosen) if index not in excluded]


def _matches(label: str, available: Sequence[str], where: str) -> list[int]:
    key = label_key(label)
    found = [index for index, each in enumerate(available) if each == label] or [
        index for index, each in enumerate(available) if label_key(each) == key
    ]
    if not found:
        raise Gw6Error(
            f"{where} has no EEG channel '{label}'. Its channels are: {listing(available)}."
            + suggestion(label, available)
        )
    return found
