"""What to present, and when: a pure function of the settings and their seed."""

from typing import NamedTuple

import numpy as np

from gw6stream._settings import Stimulus

PAPER_TRIALS = 128

#: The conditions of each protocol. A difference wave is the first minus the second.
PROTOCOL_EVENTS = {
    "gw6": ["stimulus"],
    "feedback": ["wrong", "right"],
    "oddball": ["Target", "NonTarget"],
}


class Step(NamedTuple):
    time_s: float  # from the first step; absolute, so that small delays never add up
    event: str
    duration_s: float = 0.0  # 0: a marker only
    frequency_hz: float = 0.0


def schedule(settings: Stimulus) -> list[Step]:
    random = np.random.default_rng(settings.seed)
    if settings.protocol == "oddball":
        return _oddball(settings, random)
    count = settings.trials or PAPER_TRIALS
    shortest, longest = settings.interval_s
    times = np.concatenate([[0.0], np.cumsum(random.uniform(shortest, longest, count - 1))])
    events = ["stimulus"] * count
    if settings.protocol == "feedback":
        wrong = random.permutation(count) < round(settings.wrong_share * count)
        events = ["wrong" if each else "right" for each in wrong]
    hz = settings.tone.frequency_hz
    return [
        Step(float(time_s), event, settings.duration_s, hz / 2 if event == "wrong" else hz)
        for time_s, event in zip(times, events, strict=True)
    ]


def _oddball(settings: Stimulus, random: np.random.Generator) -> list[Step]:
    """Blocks of beeps with a rest between them. Two targets never follow each other."""
    oddball = settings.oddball
    left = settings.trials or oddball.blocks * oddball.block_size
    steps: list[Step] = []
    start_s = 0.0
    while True:
        spread = int(random.integers(-oddball.target_spread, oddball.target_spread + 1))
        count = max(1, oddball.targets + spread)
        slots = np.sort(random.choice(oddball.block_size - count, count, replace=False))
        targets = set((slots + np.arange(count) + 1).tolist())
        for index in range(min(left, oddball.block_size)):
            event, hz = (
                ("Target", oddball.target_hz)
                if index in targets
                else ("NonTarget", oddball.nontarget_hz)
            )
            steps.append(Step(start_s + index / oddball.rate_hz, event, oddball.duration_s, hz))
        left -= oddball.block_size
        if left <= 0:
            return steps
        start_s += oddball.block_size / oddball.rate_hz
        if oddball.rest_s:
            steps += [Step(start_s, "RestStart"), Step(start_s + oddball.rest_s, "RestStop")]
            start_s += oddball.rest_s + 1 / oddball.rate_hz
