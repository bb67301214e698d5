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
_BRAINFLOW_ELECTRODES = {15: 4, 24: 8, 32: 16}  # Ganglion, Cyton, and Cyton with Daisy
_COUNTS = (Content.COUNTER, Content.RISING)


class KnownLayout(NamedTuple):
    maker: str
    labels: list[str]


def known_layout(labels: Sequence[str], contents: Sequence[Content]) -> KnownLayout | None:
    """For columns that have numbers for labels, or none."""
    width = len(labels)
    if width < 5:
        return None
    if 17 <= width <= 19 and contents[15] in _COUNTS and Content.SIGNAL not in contents[14:17]:
        extra = "Timestamp" if contents[-2] is Content.UNIX_TIME else "Other"  # BrainFlow's
        added = [extra, "Marker"][19 - width :]
        return KnownLayout("a Unicorn", [*_numbered(labels[:8]), *_UNICORN_REST, *added])
    has_marker = contents[-1] is not Content.UNIX_TIME  # early versions had no such column
    clock = width - 1 - has_marker
    if contents[0] not in _COUNTS or contents[clock] is not Content.UNIX_TIME:
        return None
    if has_marker and contents[-1] not in (Content.CODES, Content.STILL):
        return None
    n_eeg = _BRAINFLOW_ELECTRODES.get(clock + 2, clock - 1)
    if all(each is Content.SIGNAL for each in contents[n_eeg + 1 : clock]):
        n_eeg = clock - 1
    others = [f"Other {number}" for number in range(1, clock - n_eeg)]
    named = ["Counter", *_numbered(labels[1 : n_eeg + 1]), *others, "Timestamp", "Marker"]
    return KnownLayout("BrainFlow", named[:width])


def _numbered(labels: Sequence[str]) -> list[str]:
    return [label or f"Ch{number}" for number, label in enumerate(labels, start=1)]


def likely_layout(labels: Sequence[str], sfreq: float) -> KnownLayout | None:
    """For a stream that has sent nothing yet. 24 or 32 columns may well all be electrodes."""
    if (len(labels), sfreq) == (17, 250) and all(map(is_numbered, labels)):
        return KnownLayout("a Unicorn", [*labels[:8], *_UNICORN_REST])
    return None
