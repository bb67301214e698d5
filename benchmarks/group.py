"""`gw6stream group`: its false alarms, a planted interaction, and its time and memory.

Run: python -m benchmarks.group [alarms] [planted] [scale]   (about half an hour)

For the statistics, a pool of emulated people is analyzed once, and each run draws a group from it.
Each person has a 2 x 2 design, whose cells differ fourfold in their numbers of trials.
"""

import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from gw6stream._group.person import Person
from tests.rigs.group import FACTORS, LEVELS, person, recording, summary, write_recording
from tests.rigs.live import COMMAND

N_PEOPLE = 10
RARE = (2, 4, 4, 8)  # trials in each cell, with twice as many of the frequent condition
EVENTS = ["rare", "often"]


def emulated_person(number: int, erps_uv: tuple[float, ...]) -> list[Person]:
    random, cells = np.random.default_rng(number), []
    size = random.uniform(0.6, 1.4)
    for cell, (levels, n_rare, erp_uv) in enumerate(zip(LEVELS, RARE, erps_uv, strict=True)):
        names = random.permutation(["rare", "often", "often"] * n_rare).tolist()
        noise = {"noise_to_signal": 10 / (size * erp_uv)} if erp_uv else {}
        made = recording(4 * number + cell, names, erp_uv=size * erp_uv, **noise)
        one = person(f"p{number}", levels, [made], events=EVENTS, reject_uv="off")
        cells.append(replace(one, result=replace(one.result, trials=[])))
    return cells


def rates(title: str, erps_uv: tuple[float, ...], n_pool: int, n_runs: int) -> None:
    pool = [emulated_person(number, erps_uv) for number in range(n_pool)]
    random, found = np.random.default_rng(0), Counter[str]()
    for _ in range(n_runs):
        drawn = random.choice(n_pool, N_PEOPLE, replace=False)
        result, _ = summary([cell for number in drawn for cell in pool[number]], FACTORS)
        averages = {"response": result.conditions["rare"], "contrast": result.contrast}
        for name, average in averages.items():
            found[f"{name}, Sync1"] += average.p_sync1 <= 0.05
            found[f"{name}, ERP"] += average.p_erp <= 0.05
        for row in result.anova:
            if row.condition != "rare":
                found[f"{row.measure}, {' x '.join(row.factors)}"] += row.p <= 0.05
    print(f"{title}: {n_runs} groups of {N_PEOPLE} from {n_pool} people; the share with p <= 0.05")
    for name, count in found.items():
        print(f"  {name:45} {count / n_runs:6.1%}", flush=True)


def timed(table: Path, n_jobs: int) -> tuple[float, float]:
    """Seconds, and the peak of the memory of all its processes in MB."""
    out = table.with_name(f"{table.stem}-{n_jobs}")
    command = [*COMMAND, "group", table, "--out", out, "--jobs", str(n_jobs), "--method", "robust"]
    began, peak = time.monotonic(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        with suppress(psutil.TimeoutExpired):
            process.wait(1.0)
    return time.monotonic() - began, peak / 1e6


def scale(folder: Path) -> None:
    """The paper's experiment: 14 channels at 128 Hz, and 128 trials for each person."""
    for number in range(100):
        write_recording(folder / f"{number}.csv", number, [1] * 128, n_channels=14)
    for count, n_jobs in ((10, 2), (30, 2), (100, 2), (100, 1)):
        table = folder / f"first-{count}.csv"
        table.write_text("participant,file\n" + "".join(f"p{n},{n}.csv\n" for n in range(count)))
        seconds, peak_mb = timed(table, n_jobs)
        print(
            f"{count:3} recordings, {n_jobs} jobs: {seconds:5.1f} s, {peak_mb:.0f} MB", flush=True
        )
    print(f"100 recordings again, all reused: {timed(table, 1)[0]:.1f} s")


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["alarms", "planted", "scale"]
    if "alarms" in wanted:
        rates("No response", (0, 0, 0, 0), 500, 400)
        rates("One response everywhere", (15, 15, 15, 15), 500, 400)
    if "planted" in wanted:
        rates("An interaction", (20, 10, 10, 20), 60, 40)
    if "scale" in wanted:
        with tempfile.TemporaryDirectory() as scratch:
            scale(Path(scratch))
