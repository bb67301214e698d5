"""How far online filtering is from filtering the whole file, for each band and recording.

Run: python -m benchmarks.online_filter   (needs ../shared)

Each figure is the largest error in Sync1 as a share of its peak, with no trial rejected. The
whole file is padded by mirroring, as the online stretches are.
"""

from gw6stream._files.readers import open_recording
from gw6stream._settings import PAPER_SUBBANDS, Analysis
from gw6stream._trials.trial_maker import TrialMaker
from tests.rigs.public import DATA
from tests.rigs.whole_file import RECORDINGS, errors

CASES = {
    "1-20 Hz": Analysis(),
    "1-20 Hz, look-ahead 0": Analysis(lookahead_s=0.0),
    "1-20 Hz, look-ahead 0.5": Analysis(lookahead_s=0.5),
    "1-20 Hz, look-ahead 2": Analysis(lookahead_s=2.0),
    "1-20 Hz, FFT mask": Analysis(filter="fft"),
    "sub-bands": Analysis(subbands_hz=PAPER_SUBBANDS),
}


def main() -> None:
    recordings = [(open_recording(DATA / name), events) for name, events in RECORDINGS.items()]
    print("Columns:", *RECORDINGS, sep="\n  ")
    for case, settings in CASES.items():
        table = [errors(recording, events, settings) for recording, events in recordings]
        names = [f"sub-band {low:g}-{high:g} Hz" for low, high in settings.subbands_hz] or [case]
        windows = TrialMaker(["A", "B"], 256.0, settings).windows[-len(names) :]
        for name, window, row in zip(names, windows, zip(*table, strict=True), strict=True):
            shares = " ".join(f"{each.max():6.1%}" for each in row)
            around = f"{window.history / 256:.1f} s before, {window.lookahead / 256:.1f} s after"
            print(f"{name:25}{shares}   {around}")


if __name__ == "__main__":
    main()
