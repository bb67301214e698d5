"""Random kills, stalls and hangs of a live run's nodes, then an audit for any silent loss.

Run: python -m benchmarks.campaign [own|listen [FAULTS [SEED]]]   (default: own 200 0)

`own` runs the emulator and our own stimuli. It fails unless each stimulus in the recording, and
each that an outside inlet heard, has exactly one fate in the result.

`listen` follows an outside headset and task in real time, whose outlets also close and reopen. It
fails unless each marker that was sent has exactly one fate or lies in a span that the run names,
and each kept trial lies within two samples of its true place.
"""

import sys
import tempfile
from pathlib import Path

from tests.rigs.faults import listen_campaign, own_stimuli_campaign

CAMPAIGNS = {"own": own_stimuli_campaign, "listen": listen_campaign}


def main(kind: str = "own", n_faults: str = "200", seed: str = "0") -> None:
    if kind not in CAMPAIGNS:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        faults, fates, restarts = CAMPAIGNS[kind](Path(folder), int(n_faults), int(seed))
    print(f"Faults: {dict(faults)}\nRestarts: {restarts}")
    print(f"{fates.total()} stimuli, none lost unnamed or counted twice: {dict(fates)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
