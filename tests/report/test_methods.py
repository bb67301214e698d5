"""The methods paragraph fits the settings."""

import pytest

from gw6stream._report.methods import methods
from tests.rigs.results import make_result

LSL = {"kind": "lsl", "lsl": {"eeg": "amp"}}
CASES = {
    "offline": (
        {},
        ["read from visit.edf", "offline", "Butterworth", "±100 µV", "3 of 4 trials", "35 samples"],
        ["emulated", "Stimuli", "SOBI", "ARSD", "smoothed", "residual", "did not reach"],
    ),
    "demo": (
        {"live": True},
        ["No person was recorded", "online", "4 to 6 s apart", "no sound or light"],
        ["tone of", "500 Hz"],
    ),
    "emulated Cortex": ({"live": True, "source": {"kind": "cortex-emulator"}}, ["No person"], []),
    "headset": (
        {
            "live": True,
            "source": {"kind": "cortex", "cortex": {"offset_s": -0.05}},
            "stimulus": {"tone": {"enabled": True}, "led": {"enabled": True}},
            "stop_on_detection": True,
        },
        ["Emotiv headset", "-50 ms", "a 500 Hz tone and LED light", "set to stop"],
        ["emulated"],
    ),
    "oddball": (
        {"live": True, "source": LSL, "stimulus": {"protocol": "oddball"}},
        ["stream “amp”", "at 5 Hz", "15 ± 2 targets"],
        ["apart"],
    ),
    "feedback": ({"live": True, "stimulus": {"protocol": "feedback"}}, ["40% of them"], []),
    "listen": (
        {"live": True, "source": {"kind": "lsl", "lsl": {"eeg": "amp", "markers": "cues"}}},
        ["taken from the markers “tone”"],
        ["Stimuli"],
    ),
    "replay": (
        {"live": True, "source": {"kind": "file", "file": {"paths": ["C:\\data\\a.xdf"]}}},
        ["replayed from a.xdf"],
        ["Stimuli", "C:"],
    ),
    "variants": (
        {
            "complete": False,
            "analysis": {"clean": "arsd", "smooth": True, "residual": True, "last_trials": 2},
        },
        ["ARSD", "No amplitude limit", "smoothed", "residual", "last 2 kept", "did not reach"],
        ["rejected"],
    ),
    "bands": (
        {"analysis": {"band_hz": [2.0, 30.0], "subbands_hz": [[4.0, 8.0]], "forgetting": 0.9}},
        ["2 to 30 Hz", "bands 4–8 Hz", "by 0.9"],
        [],
    ),
    "robust": (
        {"conditions": ("a", "b"), "analysis": {"method": "robust"}},
        ["“robust” method", "masked for 0.2 s", "departs from", "coverage of", "“a” and “b”"],
        ["rejected", "standard deviation of 20"],
    ),
    "mask": ({"analysis": {"clean": "mask"}}, ["“paper” method", "masked"], ["whiten", "depart"]),
    "fft": ({"analysis": {"filter": "fft"}}, ["FFT mask"], ["Butterworth"]),
}


@pytest.mark.parametrize(("settings", "said", "unsaid"), CASES.values(), ids=CASES)
def test_methods_say_what_was_done(settings, said, unsaid):
    text = methods(make_result(4, **settings))
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []
