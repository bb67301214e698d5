"""Onsets of sound and light on the tests' emulated sound card and Uno.

Run: python -m benchmarks.stimulus_timing   (Linux, with the packages that tests/devices needs)
"""

import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tests.rigs.devices import rig
from tests.rigs.devices.play import play

BEEPS = 100


def show(name: str, seconds: ArrayLike) -> None:
    median, most, worst = np.percentile(np.abs(seconds) * 1000, [50, 95, 100])
    print(f"{name:30} median {median:.2f} ms, 95% within {most:.2f} ms, worst {worst:.2f} ms")


def main(folder: Path) -> None:
    audio = rig.sound_card(folder)
    with rig.Uno(*rig.build_uno(folder)) as uno:
        run = play(audio, [(i / 5, 0.1, 500) for i in range(BEEPS)], port=uno.port, linger_s=0.3)
        pulses = uno.pulses(BEEPS)
    print(f"{BEEPS} stimuli of 0.1 s at 5 Hz")
    show("marker from the schedule", np.subtract(run.began, run.asked))
    show("sound from the marker", rig.misses_s(audio.tones(), run.began))
    show("light from the marker", rig.misses_s(pulses, run.began))
    show("flash's length from 0.1 s", [pulse.duration_s - 0.1 for pulse in pulses])
    print(run.log, end="")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
