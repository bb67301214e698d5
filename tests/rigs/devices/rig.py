# mypy: ignore-errors
"""Stand-ins for the stimulus hardware, for any test: an Uno in simavr, and ALSA outputs.

    with Uno(*build_uno(folder)) as uno:        # stimulus.led.port is uno.port
        audio = file_output(folder)             # or null_output, sound_card
        subprocess.run(..., env=os.environ | audio.env)
        uno.pulses(), audio.tones()

Times are time.monotonic(), which on Linux is LSL's clock too. Each builder skips the test if its
Debian packages are missing.
"""

import ctypes.util
import shutil
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
SKETCH = HERE.parents[2] / "hardware" / "firmware" / "gw6_led" / "gw6_led.ino"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
CORE = ["main.cpp", "HardwareSerial.cpp", "HardwareSerial0.cpp", "Print.cpp", "abi.cpp"]
CORE_C = ["wiring.c", "wiring_digital.c", "hooks.c"]
UNO_HZ = 16_000_000


def wait_for(condition, what, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)


def misses_s(events, began):
    """How far the nearest event lies from each reported onset."""
    return np.abs(np.subtract.outer([event.onset for event in events], began)).min(axis=0)


def _run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr


def _need(found, packages):
    if not found:
        pytest.skip(f"needs Debian's {packages}")


def build_firmware(folder, source=None):
    """Compile the sketch, or other source text, for an Uno. Return the ELF file."""
    _need(shutil.which("avr-g++") and ARDUINO.is_dir(), "gcc-avr, avr-libc and arduino-core-avr")
    core = ARDUINO / "cores" / "arduino"
    (folder / "sketch.cpp").write_text(source or SKETCH.read_text("utf-8"), "utf-8")
    flags = [
        *("-mmcu=atmega328p", f"-DF_CPU={UNO_HZ}L", "-DARDUINO_AVR_UNO", "-DARDUINO_ARCH_AVR"),
        *("-Os", "-ffunction-sections", "-fdata-sections"),
        *(f"-I{core}", f"-I{ARDUINO / 'variants' / 'standard'}"),
    ]
    cpp = ["avr-g++", "-c", *flags, "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"]
    _run(*cpp, "-Wall", "-Wextra", "-Werror", "sketch.cpp", cwd=folder)
    _run(*cpp, *(core / name for name in CORE), cwd=folder)
    _run("avr-gcc", "-c", *flags, "-std=gnu11", *(core / name for name in CORE_C), cwd=folder)
    _run("avr-gcc", *flags, "-Wl,--gc-sections", *folder.glob("*.o"), "-o", "led.elf", cwd=folder)
    return folder / "led.elf"


def build_uno(folder):
    """Return the simulator and the firmware, which are Uno's arguments."""
    found = shutil.which("gcc") and Path("/usr/include/simavr").is_dir()
    _need(found, "gcc, libsimavr-dev and libelf-dev")
    _run("gcc", "-O2", "-Wall", HERE / "uno.c", "-lsimavr", "-o", "uno", cwd=folder)
    return folder / "uno", build_firmware(folder)


@dataclass
class Pulse:
    onset: float
    duration_s: float  # from the chip's cycles


class Uno:
    """The firmware running in simavr, behind the serial port `port`."""

    def __init__(self, simulator, firmware, bootloader_s=0.02):
        self._process = subprocess.Popen(
            [simulator, firmware, str(bootloader_s)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="ascii",
        )
        self.port = self._process.stdout.readline().strip()
        assert self.port.startswith("/dev/"), "the simulator did not start"
        self.edges = []  # (cycle, time); the first one rises
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def _read(self):
        with self._process.stdout as lines:
            for line in lines:
                _, cycle, moment = line.split()
                self.edges.append((int(cycle), float(moment)))

    def pulses(self, at_least=0):
        """The finished pulses of the LED pin, once there are so many."""
        wait_for(lambda: len(self.edges) >= 2 * at_least, f"{at_least} pulses")
        edges = list(self.edges)
        pairs = zip(edges[::2], edges[1::2], strict=False)
        return [Pulse(on[1], (off[0] - on[0]) / UNO_HZ) for on, off in pairs]

    def fault(self, name):
        """One of "reset", "noise", "deaf" and "mute", which uno.c describes."""
        self._process.stdin.write(name[0])
        self._process.stdin.flush()

    def unplug(self):
        self._process.stdin.close()
        self._process.wait(30)
        self._reader.join(30)


@dataclass
class Sound:
    onset: float  # from the start of the file; on the sound card, time.monotonic()
    samples: np.ndarray  # full scale is 1
    rate_hz: float

    @property
    def duration_s(self):
        return len(self.samples) / self.rate_hz

    @property
    def frequency_hz(self):
        n = max(len(self.samples), round(4 * self.rate_hz))
        return np.abs(np.fft.rfft(self.samples, n)).argmax() * self.rate_hz / n


@dataclass
class Audio:
    """An ALSA output, which is the default one of any process started with `env` added."""

    folder: Path
    rate_hz: int
    env: dict

    def frames(self):
        return np.fromfile(self.folder / "played.raw", "<i2").reshape(-1, 2) / 32767

    def tones(self):
        """Every stretch of sound. Rounding hides up to 0.3 ms at each end of a ramp."""
        left = self.frames()[:, 0]
        note = self.folder / "start"
        start = float(note.read_text("ascii")) if note.exists() else 0.0
        loud = np.flatnonzero(left)
        runs = np.split(loud, np.flatnonzero(np.diff(loud) > 0.002 * self.rate_hz) + 1)
        return [
            Sound(start + run[0] / self.rate_hz, left[run[0] : run[-1] + 1], self.rate_hz)
            for run in runs
            if len(run)
        ]

    def fault(self, name):
        """On the sound card: "unplugged", "stalled" or "no-delay"."""
        (self.folder / name).touch()


def alsa(folder, config, rate_hz=44100):
    """ALSA with this configuration in place of the machine's.

    It must define pcm.default: without that, PortAudio 19.6 aborts the process.
    """
    _need(ctypes.util.find_library("portaudio"), "libportaudio2")
    path = folder / "alsa.conf"
    path.write_text(config, "utf-8")
    return Audio(folder, rate_hz, {"ALSA_CONFIG_PATH": str(path), "GW6_CARD": str(folder)})


def null_output(folder):
    return alsa(folder, "pcm.default { type null }")


def file_output(folder):
    """Unpaced: it takes samples as fast as they come. Read it once the program has ended."""
    file = f'file "{folder / "played.raw"}"; format raw'
    return alsa(folder, f"pcm.default {{ type file; slave.pcm {{ type null }}; {file} }}")


def sound_card(folder):
    """Paced, with a true output time for every sample: see card.c."""
    _need(shutil.which("gcc") and Path("/usr/include/alsa").is_dir(), "gcc and libasound2-dev")
    flags = ("-O2", "-Wall", "-shared", "-fPIC", "-DPIC")
    _run("gcc", *flags, HERE / "card.c", "-lasound", "-o", "card.so", cwd=folder)
    config = f'pcm_type.card {{ lib "{folder / "card.so"}" }}\npcm.default {{ type card }}'
    return alsa(folder, config, 48000)
