"""Three hours of stream time, accelerated, with a headset whose clock is 100 ppm off.

Run: python -m benchmarks.endurance [emulator|cortex-emulator [SPEED]]   (default: emulator 40)

The emulated response has almost no noise, so each trial's own peak shows where its marker landed.
"""

import sys
import tempfile
from pathlib import Path

from tests.rigs.faults import CLEAR, misplacements
from tests.rigs.live import launch

TRIALS = 2160  # 5 s apart on average


def main(folder: Path, kind: str = "emulator", speed: str = "40") -> None:
    emulator = CLEAR | {"clock_error_ppm": 100}
    settings = {"source": {"kind": kind, "emulator": emulator}, "stimulus": {"trials": TRIALS}}
    memory = []
    with launch(folder, speed=float(speed), dashboard={"enabled": True}, **settings) as run:
        for tenth in range(1, 11):
            nodes = run.until_done(TRIALS * tenth // 10 - 30)["nodes"]
            memory.append({name: run.node(name).memory_info().rss / 1e6 for name in nodes})
        result = run.finish()
    errors = misplacements(run.out)
    print(f"{result['trials'][-1]['onset_s'] / 3600:.2f} hours, {len(errors)} of {TRIALS} kept")
    print(f"Markers from their true place: {min(errors):+.2f} to {max(errors):+.2f} samples")
    for name in memory[0]:
        print(f"{name:12} MB by tenths:", *(f"{each[name]:.0f}" for each in memory))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
