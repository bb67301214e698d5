"""From marker columns and marker texts to named events."""

import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from gw6stream._errors import listing
from gw6stream._intake.electrodes import clean_label, find_column, label_words
from gw6stream._intake.recording import Event
from gw6stream._intake.timing.counter import counter_column
from gw6stream._intake.trigger import TriggerChannel

# The first that matches is a file's main marker column.
_MARKER_LABELS = [
    r"marker ?value ?(int)?|event ?(id|code|value)s?|sti ?(101|014)",
    r"(markers?|events?|trig(ger)?s?|trg|stim(ulus|uli|ulations?)?|sti|status|ttl)"
    r" ?(channel|code|id|value|name|label)? ?\d*",
    r"marker ?hardware|hardware ?marker|(event|trial|stim(ulus)?) ?type",
]
_LAST_RESORTS = [
    r"(?!.*(index|time|date|duration))(marker|trig|stim|event).*",
    r"labels?|class|condition|code|tag|cue|target",
]
_FLOAT_CODE = re.compile(r"[-+]?\d{1,15}(?:[.,]0*)?", re.ASCII)
UNNAMED = "marker"
_BLANK_SHARE = 0.95
_MOST_OWNED = 100_000  # names
_PREFIX = re.compile(r"^[\w ]+/(?=.)")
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
    for form in _LAST_RESORTS:
        found = found or [i for i, w in enumerate(words) if re.fullmatch(form, w)]
    return list(dict.fromkeys(found))


def event_name(value: str | float) -> str:
    """`3`, `3.0` and `"3.0"` are all named 3; other text keeps its spelling."""
    if isinstance(value, str):
        text = unicodedata.normalize("NFC", value.strip())
        return str(int(re.split("[.,]", text)[0])) if _FLOAT_CODE.fullmatch(text) else text
    return str(int(value)) if float(value).is_integer() else f"{value:.6g}"


def lookalike_notes(events: Iterable[Event]) -> list[str]:
    """A warning for names such as `face`, `Face` and `face.`, which may be typing mistakes."""
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(event.name for event in events):
        key = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        spellings.setdefault(key, []).append(name)
    alike = [" and ".join(map(repr, names)) for names in spellings.values() if len(names) > 1]
    if not alike:
        return []
    return [
        f"These events look alike but count apart: {listing(alike, 4)}. "
        "To pool them, write --event NAME=FIRST,SECOND."
    ]


class SourceNames:
    """Keeps columns or streams apart: a name that another has taken becomes `SOURCE/name`."""

    def __init__(self) -> None:
        self._owners: dict[str, str] = {}
        self._clashes: dict[str, str] = {}  # one for each source

    def name(self, source: str, name: str) -> str:
        if len(self._owners) < _MOST_OWNED:
            self._owners.setdefault(name, source)
        if name == "0" or self._owners.get(name, source) == source:
            return name
        self._clashes.setdefault(source, name)
        return f"{source}/{name}"

    def notes(self) -> list[str]:
        return [
            f"{source} has markers that another column or stream has too. They count apart, as in "
            f"'{source}/{name}'. To pool them, write --event \"NAME={name},*/{name}\"."
            for source, name in self._clashes.items()
        ]


def merge_sources(
    sources: Iterable[tuple[str, list[Event]]], notes: list[str] | None = None
) -> list[Event]:
    """Join the events of named columns or streams. The first to have a name keeps it."""
    names = SourceNames()
    merged = [
        Event(t, names.name(source, name)) for source, events in sources for t, name in events
    ]
    if notes is not None:
        notes += names.notes()
    return merged


class SideColumns:
    """The columns beside the EEG that say something about it. Add them block by block."""

    def __init__(self, labels: Sequence[str], types: Sequence[str] | None = None) -> None:
        self._labels = labels
        self.markers = marker_columns(labels, types)
        self._flag = find_column(labels, "interpolated?")
        self._counter = counter_column(labels)
        self._marker_index = find_column(labels, "marker ?index")
        others = (self._flag, self._counter, self._marker_index)
        self.indices = self.markers + [index for index in others if index is not None]
        self._values = {index: array("d") for index in self.indices}
        self.notes: list[str] = []
        self.aliases: dict[str, str] = {}

    def add(self, block: np.ndarray) -> None:
        """`block` is samples x `indices`."""
        for index, column in zip(self.indices, block.T, strict=True):
            self._values[index].frombytes(column.astype(float).tobytes())

    def events(
        self, stamps: np.ndarray, name: Callable[[float], str] | None = None
    ) -> list[tuple[str, list[Event]]]:
        """Each marker column's events. It also fills in `notes` and `aliases`.

        EmotivPRO numbers its markers, repeats one under the negative number where its interval
        ends, and gives no code for one whose value is text.
        """
        numbers = np.nan_to_num(self._column(self._marker_index, len(stamps)))
        sources = []
        for index in self.markers:
            label, values = clean_label(self._labels[index]), self._column(index, len(stamps))
            found = {
                at: (name or event_name)(code) for at, code in self._codes(label, stamps, values)
            }
            if label_words(label).startswith("markervalue"):
                for at in np.flatnonzero(np.diff(numbers, prepend=0) * numbers).tolist():
                    has_code = np.isfinite(values[at]) and values[at]
                    found[at] = (name or event_name)(values[at]) if has_code else UNNAMED
            events = [
                Event(float(stamps[at]), text + "/end" * bool(numbers[at] < 0))
                for at, text in sorted(found.items())
            ]
            sources.append((label, events))
        return sources

    def _codes(self, label: str, stamps: np.ndarray, values: np.ndarray) -> list[tuple[int, float]]:
        """In a column that is blank but for its markers, 0 is a code like any other."""
        is_blank = np.isnan(values)
        if is_blank.mean() > _BLANK_SHARE:
            starts = np.flatnonzero(~is_blank & (values != np.append(np.nan, values[:-1])))
            return list(zip(starts.tolist(), values[starts].tolist(), strict=True))
        trigger = TriggerChannel()
        found = trigger.onsets(stamps, values)
        self.notes += trigger.note(label)
        self.aliases |= {event_name(a): event_name(b) for a, b in trigger.raw_names.items()}
        return found

    def interpolated(self, stamps: np.ndarray) -> np.ndarray:
        return stamps[self._column(self._flag, len(stamps)) > 0]

    def counter(self, n_samples: int) -> np.ndarray:
        """The device's sample counter; all 0 if there is none."""
        return self._column(self._counter, n_samples)

    def _column(self, index: int | None, n_samples: int) -> np.ndarray:
        return np.zeros(n_samples) if index is None else np.frombuffer(self._values[index])


def short_forms(name: str) -> list[str]:
    """What a user may type for a name such as `Stimulus/S  1`."""
    tail = _PREFIX.sub("", name)
    code = _LETTER_CODE.fullmatch(tail) if tail != name or " " in tail else None
    forms = [tail, " ".join(name.split())]
    if code:
        forms += [str(int(code[1])), *(text.replace(" ", "") for text in (tail, name))]
        forms.append(" ".join(tail.split()))
    return [form for form in forms if form != name]


def short_names(events: Iterable[Event]) -> dict[str, str]:
    """Aliases such as `S  1`, `S1` and `1` for `Stimulus/S  1`, where only one event fits.

    Between a stimulus and a response with one number, the number means the stimulus.
    """
    names = {event.name for event in events}
    claims: dict[str, set[str]] = {}
    for name in names:
        for form in short_forms(name):
            claims.setdefault(form, set()).add(name)
    aliases = {}
    for form, owners in claims.items():
        owners = {name for name in owners if name.startswith("Stimulus/")} or owners
        if form not in names and len(owners) == 1:
            (aliases[form],) = owners
    return aliases
