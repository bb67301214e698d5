"""The descriptions of our LSL streams."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import pylsl

from gw6nodes._transport.protocol import Marker
from gw6stream._errors import Gw6Error
from gw6stream._intake import label_key
from gw6stream._settings import Launch
from gw6stream._version import __version__

# The role of a stream that files and nodes know it by, and the end of its name.
SUFFIXES = {"eeg": "eeg", "flags": "interpolated", "markers": "markers", "text": "events"}


class Signal(NamedTuple):
    """What the source tells the other nodes, in the description of its EEG stream."""

    channels: list[str]
    sfreq: float
    conditions: list[str]
    codes: dict[str, int]  # of the events that are known beforehand

    @classmethod
    def of(cls, info: pylsl.StreamInfo) -> Self:
        try:
            told = json.loads(info.desc().child("gw6stream").child_value("signal"))
            return cls(told["channels"], info.nominal_srate(), told["conditions"], told["codes"])
        except (ValueError, KeyError, TypeError):
            raise Gw6Error(
                f"The stream {info.name()} is not from a gw6stream source. Choose another "
                "network.prefix, and read that stream with source.kind: lsl."
            ) from None


class Streams:
    """A source id is the same after a restart, so that consumers reconnect by themselves."""

    def __init__(self, launch: Launch, run: str) -> None:
        self._launch = launch
        self._run = run or "alone"

    def name(self, role: str) -> str:
        return f"{self._launch.network.prefix}-{SUFFIXES.get(role, role)}"

    def describe(
        self,
        role: str,
        kind: str,
        labels: Sequence[str],
        dtype: str = "float32",
        sfreq: float = 0.0,
        *,
        name: str | None = None,
        channel: Mapping[str, str] | None = None,
        **details: str,
    ) -> pylsl.StreamInfo:
        name = name or self.name(role)
        info = pylsl.StreamInfo(name, kind, len(labels), sfreq, dtype, f"{name}-{self._run}")
        channels = info.desc().append_child("channels")
        for label in labels:
            _add(channels, "channel", {"label": label, **(channel or {"type": "misc"})})
        _add(info.desc(), "gw6stream", {"role": role, "version": __version__, **details})
        return info

    def eeg(self, signal: Signal) -> pylsl.StreamInfo:
        """It carries the settings with which `analyze` repeats the run on a recording."""
        analysis, keys = self._launch.analysis, set(map(label_key, signal.channels))
        exclude = [label for label in analysis.exclude if label_key(label) in keys]
        events = analysis.events or signal.conditions
        analysis = analysis.model_copy(update={"events": events, "exclude": exclude})
        info = self.describe(
            "eeg",
            "EEG",
            signal.channels,
            sfreq=signal.sfreq,
            channel={"unit": "microvolts", "type": "EEG"},
            signal=json.dumps(signal._asdict()),
            analysis=analysis.model_dump_json(),
        )
        _add(info.desc(), "synchronization", {"can_drop_samples": "true"})
        return info

    def flags(self) -> pylsl.StreamInfo:
        return self.describe("flags", "Flags", ["interpolated"], "int8")

    def stimulations(self, role: str, codes: Mapping[str, int]) -> pylsl.StreamInfo:
        """The one form of marker stream that OpenViBE and MNE-LSL both take."""
        kind = "Markers" if role == "markers" else "Stimulations"
        info = self.describe(role, kind, ["Stimulations"], "int32", channel={"type": "stim"})
        return _with_codes(info, codes)

    def text(self) -> pylsl.StreamInfo:
        return self.describe("text", "Events", ["event", "detail"], "string")

    def recorded(self, role: str, kind: str, codes: Mapping[str, int] | None = None) -> str:
        """A recording's stream of labels: one column of text, as EEGLAB and MNELAB expect."""
        return _with_codes(self.describe(role, kind, ["event"], "string"), codes or {}).as_xml()


def recorded_eeg(xml: str) -> str:
    """The live EEG's description, without the word on gaps, which a recording fills.

    That word sends MATLAB's load_xdf into a search whose cost is the square of the length.
    """
    return re.sub(r"<can_drop_samples>\w*</can_drop_samples>", "", xml)


def _with_codes(info: pylsl.StreamInfo, codes: Mapping[str, int]) -> pylsl.StreamInfo:
    events = info.desc().append_child("events")
    for name, code in codes.items():
        _add(events, "event", {"name": name, "code": str(code)})
    return info


def _add(parent: pylsl.info.XMLElement, tag: str, values: Mapping[str, str]) -> None:
    child = parent.append_child(tag)
    for key, value in values.items():
        child.append_child_value(key, "".join(c if c.isprintable() else " " for c in value))


def query_safe(text: str) -> str:
    """liblsl puts a stream's name into its queries as it is, so a quote would break them."""
    return re.sub(r"""['"<>&\s]""", "_", text)[:80]


def marker_sample(marker: Marker) -> list[str]:
    """A sample of the `text` stream."""
    detail = {key: value for key, value in marker._asdict().items() if key != "name"}
    return [marker.name, json.dumps(detail)]


def sample_marker(sample: Sequence[bytes]) -> Marker:
    return Marker(name=sample[0].decode(errors="replace"), **json.loads(sample[1]))
