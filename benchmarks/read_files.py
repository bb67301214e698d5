"""Time and peak memory to read a long 64-channel recording in each format.

Run: python -m benchmarks.read_files [edf|fif|xdf|csv...] [MINUTES...]
The default is all formats, for 15 and 60 minutes. It needs 1.5 GB of scratch space.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.analyze_length import INTERVAL_S, write_noise
from gw6stream._files.readers import open_recording
from gw6stream._files.xdf.writer import XdfWriter

SFREQ = 512
LABELS = [f"E{number}" for number in range(1, 65)]
LENGTH = INTERVAL_S * SFREQ
TRIAL = np.random.default_rng(0).normal(0, 20, (LENGTH, len(LABELS))).round(2)
CODES = np.eye(1, LENGTH, 2 * SFREQ)[0]


def write_edf(path: Path, seconds: int) -> None:
    write_noise(path, len(LABELS), SFREQ, seconds // INTERVAL_S)


def write_fif(path: Path, seconds: int) -> None:
    import mne

    write_edf(path.with_suffix(".edf"), seconds)
    raw = mne.io.read_raw(path.with_suffix(".edf"), stim_channel="Marker", verbose="error")
    raw.save(path, verbose="error")


def write_xdf(path: Path, seconds: int) -> None:
    writer = XdfWriter(path)
    stream = writer.stream(
        f"<info><name>eeg</name><type>EEG</type><channel_count>{len(LABELS)}</channel_count>"
        f"<nominal_srate>{SFREQ}</nominal_srate><channel_format>float32</channel_format></info>"
    )
    for start in range(0, seconds * SFREQ, 16):
        writer.write(stream, (start + np.arange(16)) / SFREQ, TRIAL[start % LENGTH :][:16])
    writer.close()


def write_csv(path: Path, seconds: int) -> None:
    rows = [",".join(f"{value:g}" for value in row) for row in np.c_[TRIAL, CODES]]
    with path.open("w", encoding="utf-8") as file:
        print("Time", *LABELS, "Marker", sep=",", file=file)
        file.writelines(f"{i / SFREQ:.6f},{rows[i % LENGTH]}\n" for i in range(seconds * SFREQ))


def read(path: Path, seconds: int) -> str:
    start = time.process_time()
    recording = open_recording(path)
    opened = time.process_time()
    assert sum(len(chunk.stamps) for chunk in recording.chunks()) == seconds * SFREQ
    end = time.process_time()
    return f"open {opened - start:5.1f} s, chunks {end - opened:4.1f} s of CPU; {peak_mb():.0f} MB"


def read_with_pandas(path: Path, seconds: int) -> str:
    """The whole table in memory, by pandas' C parser: what a user would write."""
    start = time.process_time()
    import pandas  # timed, as it is in `read`

    assert len(pandas.read_csv(path)) == seconds * SFREQ
    return f"pandas {time.process_time() - start:5.1f} s of CPU; {peak_mb():.0f} MB"


def peak_mb() -> float:
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_new_process(function: Callable[[Path, int], Any], path: Path, seconds: int) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, path, seconds).result()


def main() -> None:
    writers = {"edf": write_edf, "fif": write_fif, "xdf": write_xdf, "csv": write_csv}
    lengths = [int(word) for word in sys.argv[1:] if word not in writers] or [15, 60]
    for suffix in [word for word in sys.argv[1:] if word in writers] or writers:
        for minutes in lengths:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"long.{suffix}")
                in_new_process(writers[suffix], path, 60 * minutes)
                for reader in [read, read_with_pandas] if suffix == "csv" else [read]:
                    print(f"{suffix} {minutes:3} min: {in_new_process(reader, path, 60 * minutes)}")


if __name__ == "__main__":
    main()
