"""Which columns of a file or stream are electrodes, and how their labels are matched."""

import re
from collections.abc import Sequence

_PREFIX = re.compile(r"^EEG[. ]\s*(?=.*[^\W_])(?!\d+$)", re.IGNORECASE)
_UNIT = re.compile(r"\s*[(\[]\s*(?:[munµμ]?v|(?:micro|milli|nano)?volts?)\s*[)\]]$", re.IGNORECASE)

# Both are matched against a label in lower case, with one space between its words.
_OTHER_FIRST_WORD = re.compile(
    r"(?:cq|eq|mot|pm|pow|mc|fe|acc|mag|ts|sec|secs|ms|sti|trg|ttl|dio|aux|resp|temp|gsr|eda|ppg"
    r"|ecg|ekg|emg|spo|bvp|pulse|erg|plet|other|unnamed|id|idx|row|frame|epoch|trial|block|run|date"
    r"|session|subject|participant|label|labels|class|target|condition|code|type|tag|cue|status"
    r"|sync|onset|duration|latency|seconds|milliseconds|millis|zeit|tempo|temps|tiempo|validation"
    r"|photo|analog|digital|not used|right aux|left aux|samples?|clock|unix|lsl|package|packet"
    r"|delta|theta|alpha|beta|gamma|hsi)"
    r"(?![a-z])"
)
_OTHER_ANYWHERE = re.compile(
    r"time|counter|index|interpolat|marker|trig|stim|event|annotation|batter|gyro|accel|quality"
    r"|impedance|raw ?cq|high ?bit|fw ?buffer|fw ?clock|photo(?:diode|sensor|cell)|quaternion"
    r"|^(?:acc|mag) ?[xyz]$|^(?:[tnxyz]|nr|no|cms|drl|gnd|signal strength)$"
    r"|^sampl(?:e ?n|(?:e|ing) ?rate)|saturat|flag|temperature|heart ?rate|head ?band"
)
_NUMBERED = re.compile(r"(?:(?:eeg|exg|ch|chan|channel|col|column|var|data|unnamed|v|x) ?)*\d*")
_SITE = re.compile(r"(?:[a-z]{1,3}\d+h?|[a-z]{1,2}z)(?: .*)?")
_ELECTRODE_TYPES = {"", "eeg", "exg", "electrode", "signal", "unknown", "data"}


def clean_label(label: str) -> str:
    """A label for display: no padding, trailing dots, `EEG.` prefix or unit in brackets."""
    text = " ".join(label.replace("\0", " ").split())
    return _PREFIX.sub("", _UNIT.sub("", text)).rstrip(". ") or text


def label_key(label: str) -> str:
    """Equal for labels that differ only in case, spaces, dots or an `EEG.` prefix."""
    key = re.sub(r"[\s.]", "", clean_label(label)).casefold()
    return re.sub(r"^eeg(?=\d+$)", "", key)


def label_words(label: str) -> str:
    """A label in lower case, with one space wherever it had punctuation."""
    return " ".join(re.findall(r"[^\W_]+", clean_label(label).casefold()))


def label_unit(label: str) -> str | None:
    """The unit in a label such as `Cz (uV)`."""
    found = _UNIT.search(label.strip())
    return found[0].strip(" ()[]") if found else None


def is_numbered(label: str) -> bool:
    """Blank, or no more than a number such as `Channel 3`, which any column may have been given."""
    return bool(_NUMBERED.fullmatch(label_words(label)))


def is_site(label: str) -> bool:
    """Named as an electrode is: `Cz`, `AF3`, `E12` or `Fp1-A2`."""
    return bool(_SITE.fullmatch(label_words(label))) and not is_numbered(label)


def pick_electrodes(labels: Sequence[str], types: Sequence[str | None] | None = None) -> list[int]:
    """Indices of the electrodes: all but what a label or a type shows to be something else.

    A type can only rule a channel out, because many sources call every column EEG.
    """
    kinds = [(kind or "").strip().casefold() for kind in types or [""] * len(labels)]
    return [
        index
        for index, (label, kind) in enumerate(zip(labels, kinds, strict=True))
        if kind in _ELECTRODE_TYPES and not _is_something_else(label_words(label))
    ]


def find_column(labels: Sequence[str], pattern: str) -> int | None:
    """The first label whose `label_words` match the pattern."""
    matches = (i for i, label in enumerate(labels) if re.fullmatch(pattern, label_words(label)))
    return next(matches, None)


def channel_names(labels: Sequence[str]) -> list[str]:
    """Clean labels that all differ: `Ch3` for a blank third one, `Cz-2` for a second Cz."""
    names: dict[str, str] = {}
    for number, label in enumerate(labels, start=1):
        name = stem = clean_label(label) or f"Ch{number}"
        copy = 1
        while label_key(name) in names:
            copy += 1
            name = f"{stem}-{copy}"
        names[label_key(name)] = name
    return list(names.values())


def _is_something_else(words: str) -> bool:
    return bool(_OTHER_FIRST_WORD.match(words) or _OTHER_ANYWHERE.search(words))
