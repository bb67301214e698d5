"""How long Sync1 takes to reach an outside inlet: from the stimulus, and from its last sample.

Run: python -m benchmarks.latency [TRIALS]   (default 100; about five minutes)

One sender feeds four programs in turn: `gw6stream listen`, a `Processor` in a pylsl loop, a plain
pylsl loop, and MNE-LSL's `EpochsStream`. The last two call our filter and our kernel and do nothing
else. All use the paper's settings, and must agree on the curve.
"""

import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import gw6stream
from benchmarks.host import stolen
from gw6stream._settings import Analysis
from gw6stream._synchrony import RunningCurves, warm_up
from gw6stream._trials import Epoch, Geometry, ZeroPhase, normalize
from tests.rigs.live import Inlet, emulated_eeg, launch, new_prefix, pylsl
from tests.rigs.outside import outlet

SFREQ = 128
CHUNK = 4
SPACING = 64  # samples between stimuli
BEFORE, AFTER = 127 + 17, 256 + 17  # an epoch with its tails
HISTORY, LOOKAHEAD = 3 * SFREQ, SFREQ
FIRST_ONSET = 6 * SFREQ + (CHUNK - 1 - AFTER - LOOKAHEAD) % CHUNK  # its last sample ends a chunk


def inlets(name: str) -> list[Any]:
    found = (pylsl.resolve_byprop("name", each)[0] for each in (name, f"{name}-markers"))
    opened = [pylsl.StreamInlet(each, as_numpy=True) for each in found]
    for inlet in opened:
        inlet.open_stream()
    return opened


def sync1_outlet(name: str) -> Any:
    return outlet(f"{name}-sync1", "Sync1", [str(point) for point in range(384)])


def bare_gw6() -> Callable[[np.ndarray], np.ndarray]:
    """From a trial's EEG, (channels, samples), with its history and look-ahead, to Sync1."""
    geometry = Geometry.of(SFREQ, Analysis())
    band_pass, sums = ZeroPhase((1, 20), SFREQ), RunningCurves(geometry, 14, Analysis())
    warm_up(geometry)

    def add(samples: np.ndarray) -> np.ndarray:
        epoch = band_pass.part(samples, HISTORY, HISTORY + BEFORE + 1 + AFTER)
        sums.count(Epoch(*normalize(epoch)))
        return sums.sync1()

    return add


def plain_loop(name: str) -> None:
    add, (eeg, markers), sync1 = bare_gw6(), inlets(name), sync1_outlet(name)
    samples, stamps, end = np.empty((1 << 18, 14), np.float32), np.empty(1 << 18), 0
    onsets: deque[float] = deque()
    while True:
        chunk, times = eeg.pull_chunk(0.1, 64, min_samples=1)
        if len(times):
            start, end = end, end + len(times)
            samples[start:end], stamps[start:end] = chunk, times
        while onsets:
            onset = int(np.searchsorted(stamps[:end], onsets[0] - 0.5 / SFREQ))
            if (stop := onset + AFTER + LOOKAHEAD + 1) > end:
                break
            onsets.popleft()
            sync1.push_chunk(add(samples[onset - BEFORE - HISTORY : stop].T)[None])
        onsets.extend(markers.pull_chunk(0.0, 16)[1])


def processor_loop(name: str) -> None:
    processor = gw6stream.Processor(emulated_eeg(1)[0], SFREQ)
    (eeg, markers), sync1 = inlets(name), sync1_outlet(name)
    while True:
        for update in processor.push(*eeg.pull_chunk(0.1, 64, min_samples=1)):
            sync1.push_chunk(update.sync1[None])
        for (code,), onset in zip(*markers.pull_chunk(0.0, 16), strict=True):
            processor.mark(code, onset)


def mne_lsl(name: str) -> None:
    from mne_lsl.stream import EpochsStream, StreamLSL

    eeg = StreamLSL(12, name=name).connect(acquisition_delay=0.001, timeout=30)
    markers = StreamLSL(100, name=f"{name}-markers").connect(acquisition_delay=0.001, timeout=30)
    span = {"tmin": -(BEFORE + HISTORY) / SFREQ, "tmax": (AFTER + LOOKAHEAD + 1) / SFREQ}
    epochs = EpochsStream(eeg, 4, 1, "code", markers, baseline=None, **span)
    epochs.connect(acquisition_delay=0.001)
    add, sync1 = bare_gw6(), sync1_outlet(name)
    while True:
        if not (count := epochs.n_new_epochs):
            time.sleep(0.0005)
            continue
        for samples in epochs.get_data(n_epochs=count):
            sync1.push_chunk(add(samples)[None])


def feed(eeg: Any, markers: Any, sync1: Any, n_trials: int) -> tuple[np.ndarray, np.ndarray, str]:
    """Send in real time. Returns each trial's delay in ms, the last curve and the host's part."""
    onsets = FIRST_ONSET + SPACING * np.arange(n_trials)
    last_needed = onsets + AFTER + LOOKAHEAD
    samples = emulated_eeg(n_trials + 4, SPACING / SFREQ)[2][: last_needed[-1] + SFREQ + 1]
    stolen()
    start, pushed = pylsl.local_clock(), []
    for first in range(0, len(samples), CHUNK):
        indices = np.arange(first, first + CHUNK)
        stamps = (start + indices / SFREQ).tolist()
        time.sleep(max(0.0, stamps[-1] - pylsl.local_clock()))
        for onset in np.intersect1d(indices, onsets):
            markers.push_sample([1], start + onset / SFREQ)
        if indices[-1] in last_needed:
            pushed.append(pylsl.local_clock())
        eeg.push_chunk(samples[indices], stamps)
    return 1e3 * np.subtract(sync1.arrivals, pushed), np.array(sync1.samples[-1]), stolen()


def main(n_trials: int) -> None:
    name = new_prefix()
    eeg = outlet(name, "EEG", emulated_eeg(1)[0], SFREQ, unit="microvolts")
    markers = outlet(f"{name}-markers", "Markers", ["code"], dtype="int32")
    source = {"kind": "lsl", "lsl": {"eeg": name, "markers": f"{name}-markers"}}
    with (
        tempfile.TemporaryDirectory() as folder,
        launch(Path(folder), source=source, dashboard={"enabled": True}) as run,
        Inlet(f"{run.prefix}-sync1") as sync1,
        Inlet(f"{run.prefix}-early") as early,
    ):
        run.until(lambda status: status["state"] in ("running", "held"))
        measured = {"gw6stream listen": feed(eeg, markers, sync1, n_trials)}
    print(f"From the stimulus, {n_trials} trials:")
    for title, inlet in (("gw6-early", early), ("gw6-sync1", sync1)):
        waits_s = np.subtract(inlet.arrivals, inlet.stamps)
        print(f"  {title:16} median {np.median(waits_s):.3f} s, at most {waits_s.max():.3f} s")
    others = {"Processor": processor_loop, "plain pylsl loop": plain_loop, "MNE-LSL": mne_lsl}
    for title, program in others.items():
        process = get_context("spawn").Process(target=program, args=(name,), daemon=True)
        process.start()
        with Inlet(f"{name}-sync1") as sync1:
            measured[title] = feed(eeg, markers, sync1, n_trials)
        process.kill()
        process.join()
    print("From the trial's last sample:")
    plain_ms, plain_curve, _ = measured["plain pylsl loop"]
    for title, (delays_ms, curve, host) in measured.items():
        median, worst = np.percentile(delays_ms, [50, 99])
        error = np.abs(curve - plain_curve).max() / plain_curve.max()
        print(
            f"  {title:16} median {median:4.1f} ms ({median / np.median(plain_ms):.2f} of the "
            f"plain loop's), 99th percentile {worst:4.1f} ms; curve off by {error:.0e}; {host}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
