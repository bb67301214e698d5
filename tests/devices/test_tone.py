"""The tone through real PortAudio."""

import subprocess
import sys

import numpy as np
import pytest

from gw6hardware._presenter import Presenter
from gw6hardware._tone import timing_doubt
from gw6stream._errors import Gw6Error
from gw6stream._settings import Led, Tone
from tests.rigs.devices import rig
from tests.rigs.devices.play import play

ODDBALL = [(0.2 * i, 0.1, 500 if i % 3 == 0 else 1000) for i in range(9)]


def has_no_click(sound, volume):
    steps = np.abs(np.diff(np.r_[0, sound.samples, 0]))
    edges = np.abs(np.r_[sound.samples[:20], sound.samples[-20:]])
    slope = volume * 2 * np.pi * sound.frequency_hz / sound.rate_hz
    return steps.max() < 1.02 * slope and edges.max() < 0.03 * volume


def test_the_papers_tone_on_a_file_device(tmp_path):
    audio = rig.file_output(tmp_path)
    run = play(audio, [(0, 1.0, 500)], tone={"volume": 0.5}, linger_s=1.5)
    (tone,) = audio.tones()
    assert tone.frequency_hz == pytest.approx(500, abs=0.5)
    assert tone.duration_s == pytest.approx(1.0, abs=0.0006)
    assert has_no_click(tone, 0.5)
    slope = np.gradient(tone.samples) / np.sin(2 * np.pi * 500 / audio.rate_hz)
    envelope = np.hypot(tone.samples, slope)
    assert envelope[500:-500] == pytest.approx(0.5, abs=0.005)
    assert envelope[[218, -218]] == pytest.approx(0.25, abs=0.03)  # halfway up the 10 ms ramps
    assert np.array_equal(*audio.frames().T)
    assert len(audio.frames()) / audio.rate_hz < run.elapsed_s + 1.5
    assert "nobody will hear" in run.log


def test_an_oddball_is_whole_and_late_calls_say_so(tmp_path):
    audio = rig.file_output(tmp_path)
    stimuli = [*ODDBALL[:4], (0, 0.1, 2000), (0, 0.1, 3000)]
    run = play(audio, stimuli, linger_s=0.5)
    beeps = [  # a late beep follows the one before it with no gap
        rig.Sound(0, samples, audio.rate_hz)
        for tone in audio.tones()
        for samples in np.array_split(tone.samples, round(tone.duration_s / 0.1))
    ]
    assert [beep.frequency_hz for beep in beeps] == pytest.approx([s[2] for s in stimuli], abs=1)
    assert [beep.duration_s for beep in beeps] == pytest.approx([0.1] * 6, abs=0.0006)
    assert all(has_no_click(beep, 0.3) for beep in beeps)
    assert np.diff(run.began).min() > 0.1 - 1 / audio.rate_hz
    assert run.began[-1] > run.asked[-1] + 0.79


def test_tone_and_leds_coincide_at_the_reported_time_at_5_hz(tmp_path, uno):
    audio = rig.sound_card(tmp_path)
    run = play(audio, ODDBALL, port=uno.port, linger_s=0.3)
    tones, pulses = audio.tones(), uno.pulses(9)
    assert np.median(np.abs(np.subtract(run.began, run.asked))) < 1 / audio.rate_hz
    assert np.median(rig.misses_s(tones, run.began)) < 0.002
    assert np.median(rig.misses_s(pulses, run.began)) < 0.008
    assert [pulse.duration_s for pulse in pulses] == pytest.approx([0.1] * 9, abs=0.001)


def test_an_output_that_reports_no_dac_time(tmp_path):
    audio = rig.sound_card(tmp_path)
    audio.fault("no-delay")
    run = play(audio, ODDBALL[:5], linger_s=0.3)
    assert np.median(rig.misses_s(audio.tones(), run.began)) < 0.008
    (works, _), (_, advice) = play(audio, probe=True).findings
    assert works
    assert "nominal latency" in advice


def test_wasapi_is_doubted_although_it_reports_a_time():
    assert "early" in timing_doubt("'Speakers' (Windows WASAPI)", has_dac_time=True)
    assert timing_doubt("'Speakers' (MME)", has_dac_time=True) is None


def test_closing_in_mid_tone_fades_out(tmp_path):
    audio = rig.file_output(tmp_path)
    play(audio, [(0, 10, 500)], linger_s=0.2)
    (tone,) = audio.tones()
    assert 0.01 < tone.duration_s < 9
    assert has_no_click(tone, 0.3)


@pytest.mark.parametrize(
    ("fault", "stimuli", "linger_s"),
    [("stalled", [(0, 0.1, 500)], 30), ("unplugged", [(0, 0.1, 500), (0.4, 0.1, 500)], 0)],
)
def test_an_output_that_dies_is_an_error_and_not_a_marker(tmp_path, fault, stimuli, linger_s):
    run = play(rig.sound_card(tmp_path), stimuli, fault=str(tmp_path / fault), linger_s=linger_s)
    assert "'default' (ALSA) has stopped playing" in run.error
    assert len(run.began) == 1


@pytest.mark.parametrize(
    ("device", "message"),
    [("Speakers", "No audio output matches"), ("ear", "Several")],
)
def test_an_unknown_device_lists_those_that_exist(tmp_path, device, message):
    names = ["default", "left_ear", "right_ear"]
    audio = rig.alsa(tmp_path, "\n".join(f"pcm.{name} {{ type null }}" for name in names))
    error = play(audio, tone={"device": device}).error
    assert message in error
    assert "'left_ear' (ALSA)" in error
    assert "'right_ear' (ALSA)" in error


def test_the_named_device_is_the_one_that_plays(tmp_path):
    file = f'type file; slave.pcm {{ type null }}; file "{tmp_path / "played.raw"}"'
    audio = rig.alsa(tmp_path, f"pcm.default {{ type null }}\npcm.booth {{ {file} }}")
    play(audio, [(0, 0.1, 500)], tone={"device": "booth"}, linger_s=0.2)
    assert len(audio.tones()) == 1


def test_a_tone_beyond_the_outputs_rate_is_refused(tmp_path):
    run = play(rig.null_output(tmp_path), [(0, 0.1, 30_000)])
    assert "cannot play 30000 Hz" in run.error


def test_the_probe_makes_no_sound(tmp_path):
    audio = rig.sound_card(tmp_path)
    ((ok, finding),) = play(audio, probe=True).findings
    assert ok
    assert "'default' (ALSA) works" in finding
    assert len(audio.frames()) > 0
    assert not audio.frames().any()


@pytest.mark.parametrize("enabled", [True, False])
def test_no_output_is_a_fault_only_if_the_tone_is_enabled(tmp_path, enabled):
    audio = rig.alsa(tmp_path, "pcm.default { type hw; card 31 }")
    ((ok, finding),) = play(audio, tone={"enabled": enabled}, probe=True).findings
    assert ok != enabled
    assert "no audio output" in finding


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the wheel holds PortAudio")
def test_portaudio_missing(monkeypatch):
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    monkeypatch.setattr("ctypes.util.find_library", lambda name: None)
    with pytest.raises(Gw6Error, match="apt install libportaudio2"):
        Presenter(Tone(enabled=True), Led(), lambda: 0.0).__enter__()


def test_with_no_device_nothing_is_imported_and_the_onset_stands():
    code = """
import sys
from gw6hardware._presenter import Led, Presenter, Tone
with Presenter(Tone(), Led(), lambda: 9.0) as presenter:
    presenter.check()
    print(presenter.lead_s, presenter.present(5.0, 1, 500))
print({"serial", "sounddevice"} & {*sys.modules})
"""
    printed = subprocess.check_output([sys.executable, "-c", code])
    assert printed.split() == [b"0.0", b"5.0", b"set()"]
