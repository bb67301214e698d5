"""A bar that follows Sync1, one second after each stimulus.

gw6stream demo
python examples/feedback_bar.py [PREFIX]
"""

import sys
import time

import gw6stream

target, height, fate = 0.0, 0.0, "waiting"
with gw6stream.Client(sys.argv[1] if sys.argv[1:] else "gw6", early=True) as client:
    while not client.ended:  # a drawing loop, which `poll` never holds up
        for update in client.poll():
            target = update.sync1[(update.times > 0.2) & (update.times < 0.5)].mean()
            fate = update.fate  # "early", then "kept" or why it was dropped
        height += 0.2 * (target - height)
        print(f"\r{fate:>12} {height:5.1f} |{'#' * round(height):<50.50}|", end="", flush=True)
        time.sleep(1 / 30)
print()
