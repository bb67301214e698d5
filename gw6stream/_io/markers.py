"""From marker columns and marker texts to named events."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from gw6stream._io.electrodes import clean_label, label_words
from gw6stream._io.recording import Event

# The first that matches is a file's main marker column.
_MARKER_LABELS = [
    r"marker ?value ?(int)?|event ?(id|code|value)s?|sti ?(101|014)",
    r"(markers?|events?|trig(ger)?s?|trg|stim(ulus|uli|ulations?)?|sti|status|ttl)"
    r" ?(channel|code|id|value|name|label)? ?\d*",
    r"marker ?hardware|hardware ?marker|(event|trial|stim(ulus)?) ?type",
]
_LAST_RESORT = r"labels?|class|condition|code|tag|cue|target"
_FLOAT_CODE = re.compile(r"[-+]?\d{1,15}(?:[.,]0*)?", re.ASCII)
_LETTER_CODE = re.compile(r"[A-Za-z] *(\d{1,9})", re.ASCII)


def marker_columns(labels: Sequence[str], types: Sequence[str] | None = None) -> list[int]:
    """Indices of the columns that hold event codes, the main one first."""
    words = [label_words(label) for label in labels]
    found = [i for form in _MARKER_LABELS for i, w in enumerate(words) if re.fullmatch(form, w)]
    found += [
        index
        for index, kind in enumerate(types or [])
        if kind.casefold() in ("stim", "trg", "trigger", "marker", "markers")
        and not re.fullmatch(r"marker ?(index|type)", words[index])
    ]
    found = found or [i for i, w in enumerate(words) if re.fullmatch(_LAST_RESORT, w)]
    return list(dict.fromkeys(found))


def interpolation_column(labels: Sequence[str]) -> int | None:
    """Emotiv's flag for a sample that was made up to fill a hole."""
    words = [label_words(label) for label in labels]
    return next((i for i, w in enumerate(words) if w in ("interpolated", "interpolate")), None)


def event_name(value: str | float) -> str:
    """`3`, `3.0` and `"3.0"` are all named 3; other text keeps its spelling."""
    if isinstance(value, str):
        text = value.strip()
        return str(int(re.split("[.,]", text)[0])) if _FLOAT_CODE.fullmatch(text) else text
    return str(int(value)) if float(value).is_integer() else f"{value:.6g}"


class HeldMarkers:
    """Finds the onsets in a marker column, block by block. A held value is one event."""

    def __init__(self, label: str) -> None:
        self.label = clean_label(label)
        self.onsets: list[tuple[int, str]] = []  # sample, name
        self._n_samples = 0
        self._last: str | float = 0

    def add(self, values: np.ndarray) -> None:
        """Numbers, where 0 and NaN mean no marker; or names, where the empty one does."""
        if not len(values):
            return
        if values.dtype != object:
            values = np.where(np.isfinite(values), values, 0)
        changed = np.append(values[0] != self._last, values[1:] != values[:-1])
        for index in np.flatnonzero(changed & values.astype(bool)):
            self.onsets.append((self._n_samples + int(index), event_name(values[index])))
        self._n_samples += len(values)
        self._last = values[-1]


def merge_columns(columns: Iterable[HeldMarkers]) -> list[tuple[int, str]]:
    """The first column with events names them by code; any other as `COLUMN/code`."""
    used = [column for column in columns if column.onsets]
    return [
        (sample, f"{column.label}/{name}" if rank else name)
        for rank, column in enumerate(used)
        for sample, name in column.onsets
    ]


def short_names(events: Iterable[Event]) -> dict[str, str]:
    """Aliases such as `S  1`, `S1` and `1` for `Stimulus/S  1`, where only one event fits.

    Between a stimulus and a response with one number, the number means the stimulus.
    """
    names = {event.name for event in events}
    claims: dict[str, set[str]] = {}
    for name in names:
        tail = name.partition("/")[2] or name
        code = _LETTER_CODE.fullmatch(tail) if tail != name or " " in tail else None
        forms = [tail, " ".join(name.split())]
        if code:
            forms += [str(int(code[1])), *(t.replace(" ", "") for t in (tail, name))]
            forms.append(" ".join(tail.split()))
        for form in forms:
            claims.setdefault(form, set()).add(name)
    aliases = {}
    for form, owners in claims.items():
        owners = {name for name in owners if name.startswith("Stimulus/")} or owners
        if form not in names and len(owners) == 1:
            (aliases[form],) = owners
    return aliases
