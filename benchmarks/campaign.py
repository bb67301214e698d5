"""Random kills, stalls and hangs of a live run's nodes, then an audit for any silent loss.

Run: python -m benchmarks.campaign [FAULTS [SEED]]   (default 200 and 0; about seven minutes)

It fails unless each stimulus in the recording, and each that an outside inlet heard, has exactly
one fate in the result.
"""

import sys
import tempfile
from pathlib import Path

from tests.rigs.faults import torment


def main(n_faults: int = 200, seed: int = 0) -> None:
    with tempfile.TemporaryDirectory() as folder:
        done, fates, restarts = torment(Path(folder), n_faults, seed)
    print(f"Faults: {dict(done)}\nRestarts: {restarts}")
    print(f"{fates.total()} stimuli, none lost or counted twice: {dict(fates)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
