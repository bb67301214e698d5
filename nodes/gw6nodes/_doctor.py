"""Checks of the set-up. Each finding that is not good says how to mend it."""

import sys
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from typing import NamedTuple

from gw6hardware._cortex import probe
from gw6hardware._led import probe_serial
from gw6hardware._tone import probe_audio
from gw6nodes._transport.link import LoneLink
from gw6stream._errors import Gw6Error, listing
from gw6stream._intake import SYMPTOMS, QualityMonitor, advice
from gw6stream._settings import Launch, Listen, Source
from gw6stream._streams import load_lsl, own_configuration
from gw6stream._version import __version__

Findings = list[tuple[bool, str]]

_OLDEST_LIBLSL = 117
_SURVEY_S = 2.0
_SIGNAL_S = 4.0
_PATIENCE_S = 30.0


class Check(NamedTuple):
    title: str
    findings: Findings
    needed: bool  # by the launch file


def examine(launch: Launch) -> Iterator[Check]:
    kind, stimulus = launch.source.kind, launch.stimulus
    yield Check("Software", _software(), False)
    yield (lsl := Check("LSL", _guarded(lambda: _lsl(launch)), True))
    yield Check("Audio", probe_audio(stimulus.tone), stimulus.tone.enabled)
    yield Check("Serial port and LED box", probe_serial(stimulus.led), stimulus.led.enabled)
    yield (cortex := Check("Cortex", probe(launch.source.cortex), kind == "cortex"))
    if not all(ok for ok, _ in lsl.findings):
        return
    findings, eeg_names = _streams(launch)
    yield Check("Visible LSL streams", findings, False)
    if kind == "lsl" or (kind == "cortex" and all(ok for ok, _ in cortex.findings)):
        yield Check("Signal quality", _guarded(lambda: _signal(launch)), True)
    elif len(eeg_names) == 1:
        source = Source(kind="lsl", lsl=Listen(eeg=eeg_names[0]))
        network = launch.network.model_copy(update={"prefix": "doctor"})
        seen = launch.model_copy(update={"source": source, "network": network})
        yield Check(f"Signal quality of '{eeg_names[0]}'", _guarded(lambda: _signal(seen)), False)
    else:
        text = "No EEG to judge. Give a launch file whose source is a working headset or stream."
        yield Check("Signal quality", [(False, text)], False)


def _guarded(check: Callable[[], Findings]) -> Findings:
    try:
        return check()
    except Gw6Error as error:
        return [(False, str(error))]


def _software() -> Findings:
    findings = [(True, f"gw6stream {__version__} on Python {sys.version.split()[0]}.")]
    for extra, module, use in (("fast", "numba", "many channels"), ("bci", "pyriemann", "`train`")):
        if find_spec(module):
            findings.append((True, f"The extra '{extra}' is installed."))
        else:
            findings.append((False, f'For {use}, run pip install ".[{extra}]" in the checkout.'))
    return findings


def _lsl(launch: Launch) -> Findings:
    pylsl = load_lsl(launch.network.scope)
    version = pylsl.library_version()
    name = f"liblsl {version // 100}.{version % 100}"
    if version < _OLDEST_LIBLSL:
        return [(False, f"{name} is too old. Unset PYLSL_LIB, or point it at 1.17.7 or later.")]
    own = own_configuration()
    findings = [(True, f"{name} is loaded.")]
    findings.append((True, f"Discovery follows {own or f'the scope {launch.network.scope}'}."))
    probe_name = f"gw6-doctor-{time.time_ns()}"
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(probe_name, "Test", 1, 0, "int8", probe_name))
    if pylsl.resolve_byprop("name", probe_name, timeout=2 * _SURVEY_S):
        findings.append((True, "A stream of our own can be found."))
    else:
        cure = "Let Python through the firewall: UDP 16571, and TCP and UDP 16572 to 16603."
        findings.append((False, f"A stream of our own cannot be found. {cure}"))
    del outlet
    return findings


def _streams(launch: Launch) -> tuple[Findings, list[str]]:
    from gw6nodes._sources.discovery import describe

    streams = load_lsl(launch.network.scope).resolve_streams(_SURVEY_S)
    none = "None. Start the program that sends them; for another computer, set network.scope."
    eeg_names = [each.name() for each in streams if each.type().lower() in ("eeg", "signal")]
    return [(True, describe(each)) for each in streams] or [(False, none)], eeg_names


class _TimedLink(LoneLink):
    """Gives a feed only so long to deliver."""

    def __init__(self) -> None:
        super().__init__("source", None, 0.0)
        self._deadline = time.monotonic() + _PATIENCE_S

    def check(self) -> None:
        if time.monotonic() > self._deadline:
            why = self.report.problem or "Check the headset and its program."
            raise Gw6Error(f"Too little EEG came within {_PATIENCE_S:g} s. {why}")


def _signal(launch: Launch) -> Findings:
    from gw6nodes._sources import open_feed

    link = _TimedLink()
    with open_feed(launch, link) as feed:
        monitor, n_samples = QualityMonitor(feed.channels, feed.sfreq), 0
        while n_samples < _SIGNAL_S * feed.sfreq:
            link.check()
            block = feed.read(True)
            monitor.set_contact(feed.headset()[0])
            monitor.push(block.stamps, block.samples)
            n_samples += len(block.stamps)
    states = {name: each["state"] for name, each in monitor.report().items()}
    return [
        (True, f"Good on {names}.") if state == "good" else (False, f"{what} on {names}. {cure}")
        for state in dict.fromkeys(states.values())
        for names in [listing(name for name in states if states[name] == state)]
        for what, cure in [(SYMPTOMS.get(state, "Too little signal"), advice(state))]
    ]
