"""A sender's stamps and their faults, in made-up time, and the trials that come of them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gw6stream._intake import StampIntake
from gw6stream._intake.stamps import gap_note, stamped_timeline
from gw6stream._trials import Epocher, TrialRequest, Window

STYLES = ("true", "counted", "jittered", "dated back", "on arrival")


@dataclass
class Sender:
    """Each fault is (when, how long or how much), in seconds. A glitch also has its length."""

    style: str = "true"
    sfreq: float = 250.0
    rate: float | None = None  # the true one
    chunk: int = 8
    duration_s: float = 40.0
    delay_s: float = 0.001  # the mean of what the way adds, at random
    losses: list = field(default_factory=list)
    stalls: list = field(default_factory=list)
    catch_up: float = 50.0  # times the true pace
    steps: list = field(default_factory=list)
    glitches: list = field(default_factory=list)
    slows: list = field(default_factory=list)  # (from when, to what share of the true pace)
    unit: float = 1.0  # of the stamps, in a second
    speed: float = 1.0
    seed: int = 0

    def send(self):
        """The true time and the stamp of each sample; the end and the arrival of each chunk."""
        random, rate = np.random.default_rng(self.seed), self.rate or self.sfreq
        true = np.arange(round(self.duration_s * rate)) / rate
        for start, length in self.losses:
            true = true[(true < start) | (true >= start + length)]
        number = np.arange(len(true))
        ends = np.append(number[self.chunk :: self.chunk], len(true))
        due = true[ends - 1]
        arrivals = due + random.exponential(self.delay_s, len(ends))
        for start, length in self.stalls:
            resumed = start + length + (due - start) / self.catch_up
            arrivals = np.where(due >= start, np.maximum(arrivals, resumed), arrivals)
        for start, share in self.slows:
            arrivals += np.maximum(due - start, 0) * (1 / share - 1)
        arrivals = np.maximum.accumulate(arrivals)
        own = number // self.chunk
        stamps = {
            "true": true,
            "counted": number / self.sfreq,
            "jittered": true + random.normal(0, 0.002, len(true)),
            "dated back": arrivals[own] - (ends[own] - 1 - number) / self.sfreq,
            "on arrival": arrivals[own] - (ends[own] - 1 - number) * 1e-5,
        }[self.style].copy()
        for start, size in self.steps:
            stamps += size * (true >= start)
        for start, size, length in self.glitches:
            stamps += size * ((true >= start) & (true < start + length))
        return true, stamps * self.unit, ends, arrivals / self.speed


class Outcome(NamedTuple):
    errors: np.ndarray  # the worst within each kept trial, in samples
    dropped: list  # (onset, reason)
    notes: list


def as_stream(sender, **options):
    true, stamps, ends, arrivals = sender.send()
    intake, start = StampIntake(sender.sfreq, **options), 7000.0
    parts, heard = [], 0.0
    for part, arrival in zip(np.split(np.arange(len(true)), ends[:-1]), arrivals, strict=True):
        if arrival - heard > 1.2:
            parts.append(intake.flush())
        parts.append(intake.push(start + stamps[part], true[part, None], start + arrival))
        heard = arrival
    parts.append(intake.flush())
    even, values = map(np.concatenate, zip(*parts, strict=True))
    np.testing.assert_array_equal(values[:, 0], true)
    return trials(sender, even - start, true, intake.notes())


def as_file(sender):
    true, stamps, _, _ = sender.send()
    notes = []
    line = stamped_timeline(Path("a"), stamps, np.zeros(len(true)), sender.sfreq, None, notes)
    return trials(
        sender, line.stamps + line.origin, true, notes + gap_note(line.stamps, line.sfreq)
    )


def trials(sender, stamps, true, notes):
    """Cut a second around a marker every 1.3 s, from EEG whose value is its true time."""
    assert np.diff(stamps).min() > 0
    half = round(sender.sfreq / 2)
    epocher = Epocher(1, sender.sfreq, [Window(half, half, half, half)])
    for onset in np.arange(2.0, sender.duration_s - 2, 1.3):
        epocher.add_request(TrialRequest(onset, "a"))
    cuts = epocher.push(stamps, true[:, None]) + epocher.flush()
    errors = [
        (cut.samples[0, cut.epoch] - cut.request.onset) * sender.sfreq - np.arange(-half, half + 1)
        for cut in cuts
        if not cut.problem
    ]
    dropped = [(round(cut.request.onset, 1), cut.problem) for cut in cuts if cut.problem]
    return Outcome(np.array([np.abs(each).max() for each in errors]), dropped, notes)


def random_sender(seed):
    """Some style, rate and chunk size, with up to four faults."""
    random = np.random.default_rng(seed)
    sfreq = float(random.choice([125, 128, 250, 256]))
    sender = Sender(
        style=str(random.choice(STYLES)),
        sfreq=sfreq,
        rate=sfreq * random.choice([1, 1, 1.0001, 0.994, 0.94, 1.04]),
        chunk=int(random.choice([4, 8, 12, 32, sfreq * 0.48])),
        catch_up=random.choice([1.5, 3, 50]),
        seed=seed,
    )
    for _ in range(random.integers(5)):
        start, length = random.uniform(4, 34), random.choice([0.15, 0.4, 0.8, 2, 4])
        size = random.choice([-1, 1]) * random.choice([0.15, 0.4, 2, 500])
        kind = random.choice(["losses", "stalls", "steps", "glitches"])
        fault = {"steps": (start, size), "glitches": (start, size, length)}
        getattr(sender, kind).append(fault.get(kind, (start, length)))
    return sender
