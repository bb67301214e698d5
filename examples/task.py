"""A task that sends its own markers, and stops when the response is found.

gw6stream listen --eeg YOUR_EEG --markers task-markers --method robust
python examples/task.py
"""

import argparse
import random
import time

import pylsl

import gw6stream

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--prefix", default="gw6", help="of the run")
parser.add_argument("--name", default="task-markers", help="of the marker stream")
parser.add_argument("--interval", type=float, default=3.0, help="seconds between stimuli, at least")
options = parser.parse_args()

info = pylsl.StreamInfo(options.name, "Markers", 1, 0, "string", options.name)
markers = pylsl.StreamOutlet(info)
print("Waiting for gw6stream listen.")
while not markers.wait_for_consumers(1.0):
    pass

with gw6stream.Client(options.prefix) as client:
    for _ in range(128):
        time.sleep(options.interval * random.uniform(1, 1.5))
        print("\a*", end="", flush=True)  # present the stimulus here
        markers.push_sample(["beep"])
        if found := [update for update in client.poll() if update.detected_at]:
            print(f"\nResponse found after {found[0].detected_at} trials.")
            break
    else:
        print("\nNo response found.")
