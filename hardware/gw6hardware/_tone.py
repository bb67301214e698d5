"""The tone, through one PortAudio stream that plays silence between stimuli."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from gw6hardware._playback import Beep, Mixer, OutputClock, Samples, waveform
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import Tone

log = logging.getLogger(__name__)

MIN_LATENCY_S = 0.06  # rides out a busy interpreter, and is the LED box's notice
MARGIN_S = 0.05
WARM_UP_S = 0.3
STALL_S = 2.0
POLL_S = 0.05
LONGEST_POLL_S = 0.25  # a longer gap between checks may mean that this whole process was held up
CHOOSE = "Set stimulus.tone.device to the number of one of these outputs"


class Speaker:
    """An open audio output."""

    def __init__(self, tone: Tone, clock: Callable[[], float]) -> None:
        sounddevice = _sounddevice()
        device = _find(sounddevice, tone.device)
        self.name = _describe(sounddevice, device)
        self._volume = tone.volume
        self._clock = clock
        self._rate_hz = float(device["default_samplerate"])
        self._refuse_aliasing(tone.frequency_hz)
        self._mixer = Mixer(self._rate_hz)
        self._stalled_s = self._checked_played_s = 0.0
        self._checked_at = clock()
        self._underflows = self._reported_underflows = 0
        self._stream: Any = None
        try:
            self._start(sounddevice, device)
        except BaseException:
            self._release()
            raise
        self.lead_s = self.output.reach_s + MARGIN_S

    def play(self, onset: float, duration_s: float, frequency_hz: float) -> float:
        """Wait until the tone's first sample is handed over. Return when that sample sounds."""
        self._refuse_aliasing(frequency_hz)
        beep = Beep(waveform(frequency_hz, duration_s, self._volume, self._rate_hz), onset)
        self._mixer.add(beep)
        while not beep.handed_over.wait(POLL_S):
            self.check()
        self.check()
        return beep.sounds_at

    def check(self) -> None:
        """Raise if the stream has ended, or has stopped asking for samples."""
        now, played_s = self._clock(), self.output.played_s
        waited_s = min(now - self._checked_at, LONGEST_POLL_S)
        self._stalled_s = self._stalled_s + waited_s if played_s == self._checked_played_s else 0
        self._checked_at, self._checked_played_s = now, played_s
        if self._stalled_s > STALL_S or not self._stream.active:
            raise Gw6Error(
                f"The audio output {self.name} has stopped playing. Check that it is plugged in "
                "and that no other program has taken it, then start again."
            )
        if self._underflows > 2 * self._reported_underflows:
            self._reported_underflows = self._underflows
            log.warning(
                "The audio output ran dry during a tone, which may have clicked (%d so far). "
                "Close other programs.",
                self._underflows,
            )

    def close(self) -> None:
        """Fade out, let the fade reach the output, and release the device."""
        self._mixer.fade_out()
        if self._stream.active and self._stalled_s <= STALL_S and self._mixer.silent.wait(STALL_S):
            time.sleep(self.output.reach_s)
        self._release()

    def _start(self, sounddevice: Any, device: dict[str, Any]) -> None:
        try:
            self._stream = sounddevice.OutputStream(
                device=device["index"],
                samplerate=self._rate_hz,
                channels=min(2, device["max_output_channels"]),
                dtype="int16",
                blocksize=0,  # with a fixed size, PortAudio makes up delays where there are none
                latency=max(MIN_LATENCY_S, device["default_low_output_latency"]),
                callback=self._callback,
            )
            self.output = OutputClock(self._rate_hz, self._stream.latency, self._clock)
            self._stream.start()
        except sounddevice.PortAudioError as error:
            raise Gw6Error(
                f"Cannot open the audio output {self.name}: {error}. Close any program that has "
                f"it to itself. Or choose another. {CHOOSE}: {_outputs(sounddevice)}."
            ) from error
        warm_at = self._clock() + WARM_UP_S
        while self._clock() < warm_at or self.output.played_s < WARM_UP_S:
            time.sleep(POLL_S)
            self.check()

    def _callback(self, out: Samples, n_frames: int, times: Any, status: Any) -> None:
        before = self.output.underflows
        sounds_at = self.output.advance(
            n_frames, times.outputBufferDacTime, times.currentTime, status.output_underflow
        )
        if self._mixer.sounding and not self.output.unpaced:
            self._underflows += self.output.underflows - before
        self._mixer.fill(out, sounds_at)

    def _release(self) -> None:
        """A driver whose device has gone may never return from closing, so wait only so long."""
        if self._stream is not None:
            closer = threading.Thread(target=self._stream.close, daemon=True)
            closer.start()
            closer.join(STALL_S)

    def _refuse_aliasing(self, frequency_hz: float) -> None:
        if frequency_hz >= self._rate_hz / 2:
            raise Gw6Error(
                f"The audio output {self.name} runs at {self._rate_hz:g} Hz and cannot play "
                f"{frequency_hz:g} Hz. Choose a tone below {self._rate_hz / 2:g} Hz, or another "
                "stimulus.tone.device."
            )


def probe_audio(tone: Tone) -> list[tuple[bool, str]]:
    """Run the output on silence. A fault counts as one only if the tone is enabled."""
    try:
        with closing(Speaker(tone, time.perf_counter)) as speaker:
            output = speaker.output
    except Gw6Error as error:
        if tone.enabled:
            return [(False, str(error))]
        return [(True, f"The tone is off. Before you set stimulus.tone.enabled: {error}")]
    others = f"{CHOOSE}: {_outputs(_sounddevice())}."
    if output.unpaced:
        return [(not tone.enabled, f"{unheard(speaker)} {others}")]
    delay = f"{output.reach_s * 1000:.0f} ms"
    findings = [(True, f"The audio output {speaker.name} works, with {delay} of buffering.")]
    if doubt := timing_doubt(speaker.name, output.has_dac_time):
        findings.append((True, f"{doubt} To measure it, see Timing in docs/hardware.md. {others}"))
    return findings


def timing_doubt(name: str, has_dac_time: bool) -> str | None:
    """Why markers may miss the sound of the output with this name."""
    if not has_dac_time:
        return (
            "It does not report when a sample sounds, so markers rely on its nominal latency and "
            "may be off by a constant."
        )
    if name.endswith("WASAPI)"):
        return "WASAPI reports only a part of its delay, so markers are early by a constant."
    return None


def unheard(speaker: Speaker) -> str:
    """What to tell the user of an output that keeps no time."""
    return f"The audio output {speaker.name} is a null or file device: nobody will hear the tone."


def _sounddevice() -> Any:
    try:
        import sounddevice
    except OSError as error:
        raise Gw6Error(
            f"The tone needs the PortAudio library ({error}). On Debian or Ubuntu, run "
            "`sudo apt install libportaudio2`; on Windows or macOS, reinstall sounddevice."
        ) from error
    except Exception as error:  # importing starts PortAudio, whose error class is then out of reach
        raise Gw6Error(
            f"Audio could not start ({error}). Check that this computer's sound works, and that "
            "the package sounddevice is installed."
        ) from error
    return sounddevice


def _find(sounddevice: Any, wanted: str | int | None) -> dict[str, Any]:
    try:
        return dict(sounddevice.query_devices(wanted, "output"))
    except (ValueError, OverflowError, sounddevice.PortAudioError) as error:
        if not any(device["max_output_channels"] for device in sounddevice.query_devices()):
            raise Gw6Error(
                "This computer has no audio output. Plug in a speaker or a sound card, or set "
                "stimulus.tone.enabled: false."
            ) from error
        if wanted is None:
            cause = "There is no default audio output"
        elif str(error).startswith("Multiple"):
            cause = f"Several audio outputs match {wanted!r}"
        else:
            cause = f"No audio output matches {wanted!r}"
        raise Gw6Error(f"{cause}. {CHOOSE}: {_outputs(sounddevice)}.") from error


def _describe(sounddevice: Any, device: dict[str, Any]) -> str:
    return f"'{device['name']}' ({sounddevice.query_hostapis(device['hostapi'])['name']})"


def _outputs(sounddevice: Any) -> str:
    return listing(
        f"{device['index']} {_describe(sounddevice, device)}"
        for device in sounddevice.query_devices()
        if device["max_output_channels"]
    )
