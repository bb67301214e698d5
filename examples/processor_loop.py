"""The whole pipeline in a plain pylsl loop, with no other process. The EEG must be in µV.

gw6stream demo    # or any program that sends EEG and markers
python examples/processor_loop.py gw6-eeg gw6-markers 32779 10
"""

import sys

import pylsl

import gw6stream


def connect(name: str) -> pylsl.StreamInlet:
    if not (found := pylsl.resolve_byprop("name", name, timeout=60)):
        sys.exit(f"There is no stream named {name}.")
    return pylsl.StreamInlet(found[0], processing_flags=pylsl.proc_clocksync)


eeg_name, markers_name, event, n_trials = sys.argv[1:]
eeg, markers = connect(eeg_name), connect(markers_name)
info = eeg.info()
labels = info.get_channel_labels() or [str(n) for n in range(1, info.channel_count() + 1)]
processor = gw6stream.Processor(labels, info.nominal_srate(), event, method="robust")

count = 0
while count < int(n_trials):
    updates = processor.push(*eeg.pull_chunk(timeout=0.1, min_samples=1))
    for (name, *_), stamp in zip(*markers.pull_chunk(), strict=True):
        updates += processor.mark(name, stamp)
    for update in updates:
        count = update.n_trials
        print(
            f"Trial {count}: Sync1 is highest at {update.latency_s:.2f} s, p = {update.p_sync1:.3f}"
        )
print(f"Saved in {processor.result().save()}")
