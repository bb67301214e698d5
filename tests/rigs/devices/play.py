# mypy: ignore-errors
"""Present stimuli in a process of its own, since PortAudio reads ALSA's configuration only once."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

from gw6hardware._presenter import Presenter
from gw6hardware._tone import probe_audio
from gw6stream._errors import Gw6Error
from gw6stream._settings import Led, Tone


def play(audio, stimuli=(), **options):
    """`stimuli` are (onset, duration_s, frequency_hz), with onsets counted from the first."""
    done = subprocess.run(
        [sys.executable, __file__, json.dumps({"stimuli": stimuli, **options})],
        env=os.environ | audio.env,
        capture_output=True,
        encoding="utf-8",
        timeout=90,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(**json.loads(done.stdout), log=done.stderr)


def _watch(presenter, seconds):
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        presenter.check()
        time.sleep(0.02)


def _main(result, stimuli, tone=(), port=None, fault=None, linger_s=0.0, probe=False):
    """`fault` is a file to create after the first stimulus."""
    tone = Tone(**{"enabled": True} | dict(tone))
    if probe:
        result["findings"] = probe_audio(tone)
        return
    with Presenter(tone, Led(enabled=bool(port), port=port), time.monotonic) as presenter:
        first = time.monotonic() + presenter.lead_s + 0.1
        for onset, duration_s, frequency_hz in stimuli:
            _watch(presenter, first + onset - presenter.lead_s - 0.02 - time.monotonic())
            result["asked"].append(first + onset)
            result["began"].append(presenter.present(first + onset, duration_s, frequency_hz))
            if fault:
                Path(fault).touch()
        _watch(presenter, linger_s)


if __name__ == "__main__":
    outcome = {"asked": [], "began": [], "error": None}
    started = time.monotonic()
    try:
        _main(outcome, **json.loads(sys.argv[1]))
    except Gw6Error as error:
        outcome["error"] = str(error)
    print(json.dumps(outcome | {"elapsed_s": time.monotonic() - started}))
