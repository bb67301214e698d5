"""From pushing the last sample that a trial needs to Sync1 at an outside inlet.

Run: python -m benchmarks.latency [TRIALS]   (default 200; about four minutes)

One sender feeds `gw6stream listen`, then a program built on MNE-LSL's `EpochsStream` and the
`np.corrcoef` loop. Both use the paper's settings and the same filter, and must agree on the curve.
"""

import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.host import stolen
from tests.rigs.live import Inlet, emulated_eeg, launch, new_prefix, pylsl
from tests.rigs.outside import outlet

SFREQ = 128
CHUNK = 4
SPACING = 64  # samples between stimuli
BEFORE, AFTER = 127 + 17, 256 + 17  # an epoch with its tails
HISTORY, LOOKAHEAD = 3 * SFREQ, SFREQ
FIRST_ONSET = 6 * SFREQ + (CHUNK - 1 - AFTER - LOOKAHEAD) % CHUNK  # its last sample ends a chunk


def baseline(name: str) -> None:
    from mne_lsl.stream import EpochsStream, StreamLSL

    from benchmarks.kernel import Baseline
    from gw6stream._trials.conditioning import normalize
    from gw6stream._trials.filters import ZeroPhase

    eeg = StreamLSL(12, name=name).connect(acquisition_delay=0.001, timeout=30)
    markers = StreamLSL(100, name=f"{name}-markers").connect(acquisition_delay=0.001, timeout=30)
    span = {"tmin": -(BEFORE + HISTORY) / SFREQ, "tmax": (AFTER + LOOKAHEAD + 1) / SFREQ}
    epochs = EpochsStream(eeg, 4, 1, "code", markers, baseline=None, **span)
    epochs.connect(acquisition_delay=0.001)
    band_pass, sums = ZeroPhase((1, 20), SFREQ), Baseline(14, np.arange(-127, 257) / SFREQ)
    sync1 = outlet(f"{name}-sync1", "Sync1", [str(point) for point in range(384)])
    while True:
        if not (count := epochs.n_new_epochs):
            time.sleep(0.0005)
            continue
        for samples in epochs.get_data(n_epochs=count):
            epoch = band_pass.apply(samples)[:, HISTORY : HISTORY + BEFORE + 1 + AFTER]
            sync1.push_sample(sums.add(normalize(epoch)[0]))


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
    ):
        run.until(lambda status: status["state"] in ("running", "held"))
        ours = feed(eeg, markers, sync1, n_trials)
    process = get_context("spawn").Process(target=baseline, args=(name,), daemon=True)
    process.start()
    with Inlet(f"{name}-sync1") as sync1:
        theirs = feed(eeg, markers, sync1, n_trials)
    process.kill()
    print(f"{n_trials} trials; each first waits {(AFTER + LOOKAHEAD) / SFREQ:.2f} s for its EEG")
    for title, (delays_ms, _, host) in (
        ("gw6stream listen", ours),
        ("MNE-LSL + np.corrcoef", theirs),
    ):
        median, worst = np.percentile(delays_ms, [50, 99])
        print(f"{title:22} median {median:5.1f} ms, 99th percentile {worst:5.1f} ms; {host}")
    print(f"Ratio of the medians: {np.median(ours[0]) / np.median(theirs[0]):.2f}")
    print(
        f"The curves differ by {np.abs(ours[1] - theirs[1]).max() / ours[1].max():.1e} of the peak"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
