"""What MNE does not check in an EDF or BDF file: its size, and pauses between its records."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from gw6stream._errors import Gw6Error


def check_edf(path: Path) -> list[str]:
    """Return notes, or refuse a file that would be misread."""
    with path.open("rb") as file:
        try:
            return _check(path, file)
        except Gw6Error:
            raise
        except ValueError:
            raise Gw6Error(f"Cannot read {path}: its header is cut short or not EDF/BDF.") from None


def _check(path: Path, file: BinaryIO) -> list[str]:
    head = file.read(256).replace(b"\0", b" ")
    n_records, record_s, n_signals = int(head[236:244]), float(head[244:252]), int(head[252:256])
    signals = file.read(256 * max(n_signals, 0)).replace(b"\0", b" ")
    counts = [int(signals[216 * n_signals + 8 * index :][:8]) for index in range(n_signals)]
    if not counts or min(counts) < 1:
        raise ValueError
    width = 3 if path.suffix.lower() == ".bdf" else 2
    start, size = 256 * (n_signals + 1), width * sum(counts)
    n_whole = (path.stat().st_size - start) // size
    if n_whole < 1:
        raise Gw6Error(f"{path} holds no samples: it ends before its first record does.")
    if head[195:197] == b"+D":
        labels = [signals[16 * index :][:16].strip()[4:] for index in range(n_signals)]
        onsets = []
        for record in range(n_whole):
            file.seek(start + record * size + width * sum(counts[: labels.index(b"Annotations")]))
            onsets.append(float(file.read(40).split(b"\x14")[0]))
        if (np.abs(np.diff(onsets) - record_s) > record_s / max(counts)).any():
            raise Gw6Error(
                f"{path} is a discontinuous EDF+D file with pauses, which would put its events in "
                "the wrong place. Split it into continuous files, for example with EDFbrowser."
            )
    if n_whole < n_records:
        return [f"The file is cut short: it holds {n_whole} of its {n_records} records."]
    return []
