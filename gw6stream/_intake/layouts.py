"""Programs that write unlabelled columns in a fixed order, known by where their counter lies.

Values alone cannot tell a gyroscope from an electrode, so the order has to.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gw6stream._intake.content import Content
from gw6stream._intake.electrodes import is_numbered

_UNICORN_REST = [
    *(f"{sensor} {axis}" for sensor in ("Accelerometer", "Gyroscope") for axis in "XYZ"),
    *("Battery", "Counter", "Validation"),
]
# By the number of columns: what follows a Unicorn's 8 electrodes, also as BrainFlow gives them.
_UNICORN = {17: _UNICORN_REST, 19: [*_UNICORN_REST, "Timestamp", "Marker"]}
_BRAINFLOW_ELECTRODES = {15: 4, 24: 8, 32: 16}  # Ganglion, Cyton, and Cyton with Daisy
_COUNTS = (Content.COUNTER, Content.RISING)


class KnownLayout(NamedTuple):
    maker: str
    labels: list[str]


def known_layout(labels: Sequence[str], contents: Sequence[Content]) -> KnownLayout | None:
    width = len(labels)
    if width < 5 or not all(map(is_numbered, labels)):
        return None
    if width in _UNICORN and contents[15] in _COUNTS and Content.SIGNAL not in contents[14:17]:
        return KnownLayout("a Unicorn", [*labels[:8], *_UNICORN[width]])
    if contents[0] not in _COUNTS or contents[-2] is not Content.UNIX_TIME:
        return None
    if contents[-1] not in (Content.CODES, Content.STILL):
        return None
    n_eeg = _BRAINFLOW_ELECTRODES.get(width, width - 3)
    if all(each is Content.SIGNAL for each in contents[n_eeg + 1 : -2]):
        n_eeg = width - 3
    electrodes = [labels[number] or f"Ch{number}" for number in range(1, n_eeg + 1)]
    others = [f"Other {number}" for number in range(1, width - n_eeg - 2)]
    return KnownLayout("BrainFlow", ["Counter", *electrodes, *others, "Timestamp", "Marker"])


def likely_layout(labels: Sequence[str], sfreq: float) -> KnownLayout | None:
    """For a stream that has sent nothing yet. 24 or 32 columns may well all be electrodes."""
    if (len(labels), sfreq) == (17, 250) and all(map(is_numbered, labels)):
        return KnownLayout("a Unicorn", [*labels[:8], *_UNICORN_REST])
    return None
