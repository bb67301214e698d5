"""Results of made-up EEG, through the real processing objects."""

import numpy as np

from gw6stream._results.findings import Findings
from gw6stream._settings import Launch
from gw6stream._synchrony.averager import Averager
from gw6stream._trials.epocher import TrialRequest
from gw6stream._trials.trial_maker import TrialMaker

CHANNELS = ["AF3", "F7", "F3", "T7", "Pz", "T8", "F4", "F8", "AF4"]
HOSTILE = [
    "<img src=x onerror=alert(1)>",
    "</script><script>alert(2)//",
    '<a href="//x.invalid">a</a>',
    "<b>%{x}&amp;",
]


def make_result(
    n_trials=12,
    conditions=("tone",),
    channels=CHANNELS,
    sfreq=128.0,
    *,
    live=False,
    complete=True,
    blinks=(2,),
    silent=(),
    **settings,
):
    """A result. The first condition takes every other trial if there is a second.

    Every trial has a response at 300 ms, largest on the fifth channel, unless its condition is
    `silent`. The trials in `blinks`, counted from 0, have a blink on the first two channels.
    """
    launch = Launch.model_validate(settings)
    maker = TrialMaker(channels, sfreq, launch.analysis)
    layout = maker.layout(list(conditions))
    averager = Averager(layout, launch.analysis)
    findings = Findings(layout, launch)
    onsets = 5.0 + 4 * np.arange(n_trials)
    cuts = []
    for index, onset in enumerate(onsets.tolist()):
        cuts += maker.epocher.add_request(
            TrialRequest(onset, conditions[index % len(conditions[:2])])
        )
    mute = [conditions[index % len(conditions[:2])] in silent for index in range(n_trials)]
    cuts += maker.epocher.push(*_eeg(onsets, len(channels), sfreq, blinks, mute))
    for cut in [*cuts, *maker.epocher.flush()]:
        if trial := maker.make(cut):
            findings.add(*averager.add(trial), trial.onset, None if live else "visit.edf")
    findings.update_residuals()
    return findings.result(live=live, complete=complete)


def _eeg(onsets, n_channels, sfreq, blinks, mute):
    stamps = np.arange(round((4 * len(onsets) + 10) * sfreq)) / sfreq
    samples = np.random.default_rng(0).normal(4200, 8, (len(stamps), n_channels))
    gains = np.where(np.arange(n_channels) == 4, 40, 20)
    for index, onset in enumerate(onsets):
        bump = np.exp(-(((stamps - onset - 0.3) / 0.06) ** 2))
        samples += np.outer(bump, gains) * (not mute[index])
        samples[:, :2] += 400 * bump[:, None] * (index in blinks)
    return stamps, samples
