"""Gathers a run's trials into its result."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from gw6stream._detection import RunTests
from gw6stream._errors import listing
from gw6stream._results.advice import drop_advice, masking_advice
from gw6stream._results.condition import ConditionFindings, fitted, peak_of
from gw6stream._results.record import (
    ChannelHistory,
    Cleaning,
    ConditionResult,
    ConditionSummary,
    ContrastResult,
    Difference,
    RunResult,
    TrialFate,
)
from gw6stream._settings import Launch
from gw6stream._synchrony import Curves, Variants
from gw6stream._trials import REASONS, Geometry, Layout, Trial
from gw6stream._version import __version__

_MAX_QUALITY_ROWS = 400


class Findings:
    """Each trial's fate, each condition's findings, and their contrast.

    Taking a trial only feeds the tests. Their p-values are worked out when they are asked for.
    """

    def __init__(self, layout: Layout, launch: Launch) -> None:
        self._layout = layout
        self._launch = launch
        self._geometry = Geometry.of(layout.sfreq, launch.analysis)
        self._tests = RunTests(layout, launch.analysis)
        self._variants = Variants(layout, launch.analysis)
        self._contrast: ContrastResult | None = None
        self._fates: list[TrialFate] = []
        self._rms_uv: list[tuple[int, np.ndarray]] = []
        self._measures: Counter[str] = Counter()
        self._n_measures: Counter[str] = Counter()
        self.conditions = {
            name: ConditionFindings(name, layout, launch.analysis, self._tests, self._variants)
            for name in layout.conditions
        }
        self.notes: list[str] = []
        if warning := self._geometry.check_channels(len(layout.channels)):
            self.add_note(warning)
        if launch.analysis.clean == "sobi":
            self.add_note(
                "SOBI cleaning was used. Removing sources alters the correlations between "
                "channels, which the GW6 paper rules out."
            )

    def add(
        self, trial: Trial, curves: Curves | None, onset_s: float, file: str | None = None
    ) -> None:
        """Take what `Averager.add` returned. `onset_s` counts from the start of the EEG."""
        self._variants.add(trial, curves)
        if trial.band:
            return
        coverage = self.conditions[trial.condition].add(trial, curves)
        self._tests.add(trial, curves.weighted if curves else None)
        self._contrast = None
        self._fates.append(
            TrialFate(
                trial=len(self._fates) + 1,
                file=file,
                onset_s=round(onset_s, 6),
                condition=trial.condition,
                fate=trial.fate,
                channels=trial.culprits,
                peak_uv=trial.peak_uv,
                n_interpolated=trial.n_interpolated,
                sources_removed=trial.sources_removed,
                coverage=round(coverage, 4),
            )
        )
        if trial.rms_uv:
            self._rms_uv.append((len(self._fates), np.array(trial.rms_uv, dtype=np.float32)))
        self._measures.update(trial.measures)
        self._n_measures.update(trial.measures.keys())

    def add_note(self, text: str) -> None:
        """Something that a reader of the result must know. It is told once."""
        if text not in self.notes:
            self.notes.append(text)

    def update_residuals(self) -> None:
        """Its cost grows with the trials. Another thread may go on adding them meanwhile."""
        self._variants.update_residuals()

    def summary(self, condition: str) -> ConditionSummary:
        return self.conditions[condition].summary()

    def summaries(self) -> dict[str, ConditionSummary]:
        return {name: each.summary() for name, each in self.conditions.items()}

    def contrast(self) -> ContrastResult | None:
        """The first condition against the second, once both have a trial. It reads all pairs."""
        if self._contrast is None and (difference := self._variants.difference()):
            judged = self._tests.contrast(difference.sync1, difference.erp)
            assert judged  # the tests have had the same trials
            energy = self._tests.contrast_erp_energy()
            contrast = ContrastResult(
                **vars(judged),
                conditions=self._layout.conditions[:2],
                peak=peak_of(difference, self._geometry),
                sync1=difference.sync1,
                erp_tested=np.abs(difference.erp).max(axis=0) if energy is None else energy,
            )
            self._contrast = fitted(contrast, self._launch.analysis)
        return self._contrast

    def result(self, *, live: bool, complete: bool, ended: bool = True) -> RunResult:
        """`complete`: the run reached its goal. `ended`: no more trials will come."""
        layout = self._layout
        conditions = {name: each.result(ended) for name, each in self.conditions.items()}
        return RunResult(
            version=__version__,
            live=live,
            complete=complete,
            method=self._launch.analysis.method,
            sfreq=layout.sfreq,
            channels=layout.channels,
            times=self._geometry.times,
            history_s=layout.history_s,
            lookahead_s=layout.lookahead_s,
            settings=self._launch,
            notes=[*self.notes, *_loss_notes(conditions.values())],
            advice=drop_advice(self._fates, layout.channels, self._launch, live)
            or masking_advice(self._fates, self._launch, live),
            conditions=conditions,
            contrast=self.contrast(),
            difference=self._difference(),
            cleaning=self._cleaning(),
            quality=self._quality(),
            trials=list(self._fates),
        )

    def _difference(self) -> Difference | None:
        erps = {name: each.curves.erp_uv for name, each in self.conditions.items() if each.curves}
        if len(erps) < 2:
            return None
        first, second = list(erps)[:2]
        wave = erps[first] - erps[second]
        rms_uv = float(np.sqrt(np.mean(wave[:, ~self._geometry.baseline] ** 2)))
        return Difference([first, second], wave, rms_uv)

    def _cleaning(self) -> Cleaning | None:
        if (method := self._launch.analysis.clean) is None:
            return None
        removed = [n for fate in self._fates if (n := fate.sources_removed) is not None]
        measures: dict[str, dict[str, dict[str, float | None]]] = defaultdict(dict)
        for key, total in self._measures.items():
            region, band, name = key.split("/")
            measures[region].setdefault(band, {})[name] = total / self._n_measures[key]
        return Cleaning(method, float(np.mean(removed)) if removed else None, dict(measures))

    def _quality(self) -> ChannelHistory:
        step = max(1, -(-len(self._rms_uv) // _MAX_QUALITY_ROWS))
        groups = [self._rms_uv[first : first + step] for first in range(0, len(self._rms_uv), step)]
        medians = [np.median([rms for _, rms in group], axis=0) for group in groups]
        return ChannelHistory(
            [group[0][0] for group in groups], np.array(medians, dtype=np.float64).round(2)
        )


def _loss_notes(conditions: Iterable[ConditionResult]) -> Iterator[str]:
    trials = defaultdict(list)
    for loss in (loss for each in conditions for loss in each.lost_from_bands):
        trials[loss.band, loss.reason].append(loss.trial)
    for (band, reason), numbers in trials.items():
        which = "trial" + "s" * (len(numbers) > 1) + " " + listing(map(str, sorted(numbers)), 20)
        yield f"The band {band} Hz lacks {which}: {REASONS[reason]}."
