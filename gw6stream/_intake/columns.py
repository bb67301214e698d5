"""Which columns of a file or stream are electrodes: by label, by the user's word, or by content."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._intake.content import Content, Survey
from gw6stream._intake.electrodes import (
    channel_names,
    is_numbered,
    is_site,
    label_words,
    pick_electrodes,
)
from gw6stream._intake.layouts import known_layout
from gw6stream._intake.units import Scale
from gw6stream._settings import MIN_SFREQ, Files, Listen, check_signal
from gw6stream._text import parse_number

#: Gives blocks of samples x the columns asked for, in order of time.
ReadColumns = Callable[[list[int]], Iterable[np.ndarray]]

_SKIP = "-"  # in --labels
_ENOUGH_SAMPLES = 2000  # to be sure of a column that is a signal
_NAMES = {Content.COUNTER: "Counter", Content.UNIX_TIME: "Timestamp"}
_NEVER_EEG = set(Content) - {Content.SIGNAL, Content.STILL, Content.FAINT}


@dataclass(frozen=True)
class Declared:
    """What a source says of each of its columns. A list that is too short says nothing more."""

    where: str  # names the source in a message
    labels: Sequence[str]
    types: Sequence[str] = ()
    units: Sequence[str] = ()
    scaling_factors: Sequence[str] = ()

    def each(self, texts: Sequence[str]) -> list[str]:
        return [*texts, *[""] * len(self.labels)][: len(self.labels)]


@dataclass
class Columns:
    """All columns, with what was learnt of them written into their labels and types."""

    declared: Declared
    labels: list[str]
    types: list[str]
    picks: list[int]  # the electrodes
    notes: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return channel_names(self.labels)

    @property
    def channels(self) -> list[str]:
        names = self.names
        return [names[index] for index in self.picks]

    @property
    def ignored(self) -> list[str]:
        return [name for index, name in enumerate(self.names) if index not in self.picks]

    def scale(self, settings: Files | Listen, sfreq: float) -> Scale:
        """The electrodes' factors to µV, as far as they are known without a look at the signal."""
        declared = self.declared
        units, gains = declared.each(declared.units), declared.each(declared.scaling_factors)
        numbers = [parse_number(gains[index]) or 1.0 for index in self.picks]
        return Scale([units[index] for index in self.picks], numbers, settings, sfreq)

    def factors(
        self, settings: Files, sfreq: float, stretches: Iterable[np.ndarray], notes: list[str]
    ) -> np.ndarray:
        """The same, checked on a few stretches of a file's samples x electrodes."""
        scale = self.scale(settings, sfreq)
        scale.judge(scale.size(stretches))
        notes += scale.notes
        return scale.factors


def doubtful_columns(declared: Declared) -> list[int]:
    """Those that label and type allow to be electrodes, but that are not named as one."""
    allowed = pick_electrodes(declared.labels, declared.each(declared.types))
    return [index for index in allowed if not is_site(declared.labels[index])]


def judge_columns(
    declared: Declared, read: ReadColumns, given: Sequence[str] = (), by_content: bool = True
) -> Columns:
    """Find the electrodes. `given` are the user's labels, for all columns or for the electrodes."""
    labels, types = list(declared.labels), declared.each(declared.types)
    notes: list[str] = []
    if len(given) == len(labels):
        labels, types = _spelt(given), [""] * len(labels)
    else:
        if by_content and (doubtful := doubtful_columns(declared)):
            notes = _judge_by_content(labels, types, doubtful, read)
        at = _meant(declared, pick_electrodes(labels, types), given) if given else []
        for index, label in zip(at, _spelt(given), strict=True):
            labels[index], types[index] = label, ""
    picks = pick_electrodes(labels, types)
    if not picks:
        names = listing(channel_names(labels))
        raise Gw6Error(f"{declared.where} has no EEG channel. Its columns are: {names}.")
    check_signal(len(picks), MIN_SFREQ, declared.where)
    return Columns(declared, labels, types, picks, notes)


def first_labels(
    declared: Declared, read: ReadColumns, given: Sequence[str], notes: list[str]
) -> list[str]:
    """Labels from a first look, for a reader that must know its clock and counter beforehand."""
    if len(given) == len(declared.labels):
        return _spelt(given)
    doubtful = doubtful_columns(declared)
    contents = _survey(doubtful, read).contents() if doubtful else []
    return _named(declared.labels, dict(zip(doubtful, contents, strict=True)), notes)


def _survey(doubtful: list[int], read: ReadColumns) -> Survey:
    survey = Survey(len(doubtful))
    for block in read(doubtful):
        survey.add(block)
        if survey.n_samples >= _ENOUGH_SAMPLES and set(survey.contents()) == {Content.SIGNAL}:
            break
    return survey


def _named(labels: Sequence[str], contents: dict[int, Content], notes: list[str]) -> list[str]:
    """The labels of a known layout; failing that, a counter and a clock get their names."""
    named = list(labels)
    unlabelled = [index for index in contents if is_numbered(labels[index])]
    for at in (unlabelled, unlabelled[1:]):  # a row number or a time may have been put in front
        if known := known_layout([labels[i] for i in at], [contents[i] for i in at]):
            for index, label in zip(at, known.labels, strict=True):
                named[index] = label
            picks = [at[index] + 1 for index in pick_electrodes(known.labels)]
            notes.append(
                f"{len(at)} unlabelled columns lie as {known.maker} writes them: columns "
                f"{picks[0]} to {picks[-1]} are read as EEG. --labels names them."
            )
            return named
    for content, name in _NAMES.items():
        found = [index for index in unlabelled if contents[index] is content]
        if len(found) == 1 < len(labels) and not any(name in each for each in labels):
            named[found[0]] = name
    return named


def _judge_by_content(
    labels: list[str], types: list[str], doubtful: list[int], read: ReadColumns
) -> list[str]:
    """Write into `labels` and `types` what the values show, and return notes on it."""
    survey = _survey(doubtful, read)
    contents = dict(zip(doubtful, survey.contents(), strict=True))
    allowed, names = pick_electrodes(labels, types), channel_names(labels)
    notes: list[str] = []
    labels[:] = _named(labels, contents, notes)
    if notes:
        allowed = pick_electrodes(labels, types)
    others = _not_eeg(labels, pick_electrodes(labels, types), contents)
    coded = [index for index in others if contents[index] is Content.CODES]
    for index in others:
        types[index] = "marker" if index in coded else "other"
    if doubtful[-1] in others and survey.is_zero(len(doubtful) - 1):
        types[doubtful[-1]] = "marker"  # in a stream, its first code may be yet to come
    notes += [f"Column {names[i]} holds only a few codes, so it is read as markers." for i in coded]
    used = pick_electrodes(labels, types) + coded
    if unlike := [names[index] for index in allowed if index not in used]:
        notes.append(
            f"Left out, since their values are not like EEG: {listing(unlike)}. "
            "Naming every column with --labels overrules this."
        )
    return notes


def _not_eeg(labels: list[str], allowed: list[int], contents: dict[int, Content]) -> list[int]:
    """A flat electrode is still one, so a still column needs a second sign: its place or name."""
    found = {index: contents.get(index, Content.SIGNAL) for index in allowed}
    last_signal = max((i for i, each in found.items() if each is Content.SIGNAL), default=None)
    among_sites = 2 * sum(is_site(labels[index]) for index in allowed) > len(allowed)

    def is_other(index: int) -> bool:
        if found[index] is Content.SIGNAL or found[index] in _NEVER_EEG:
            return found[index] is not Content.SIGNAL
        if {"eeg", "exg"} & set(label_words(labels[index]).split()):
            return False
        return among_sites or (last_signal is not None and index > last_signal)

    others = list(filter(is_other, allowed))
    return others if len(others) < len(allowed) else []  # a test signal, perhaps


def _meant(declared: Declared, picks: list[int], given: Sequence[str]) -> list[int]:
    allowed = pick_electrodes(declared.labels, declared.each(declared.types))
    blank = [index for index, label in enumerate(declared.labels) if is_numbered(label)]
    for columns in (picks, allowed, blank):
        if len(columns) == len(given):
            return columns
    raise Gw6Error(
        f"--labels gives {len(given)} name(s), but {declared.where} has {len(declared.labels)} "
        f"columns, of which {len(picks)} look like electrodes. Name either every column or every "
        f"electrode, in order; '{_SKIP}' leaves one out."
    )


def _spelt(given: Sequence[str]) -> list[str]:
    return ["Not used" if label == _SKIP else label for label in given]
