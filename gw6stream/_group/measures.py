"""A few numbers for each person, cell and condition: measures.csv, and the ANOVA on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import product

import numpy as np

from gw6stream._group.alignment import Aligned, Alignment
from gw6stream._group.design import Cell, Design
from gw6stream._group.person import Person
from gw6stream._group.record import AnovaRow, GrandAverage
from gw6stream._group.statistics import anova, mean
from gw6stream._report import verdicts

#: The measures that are tested, in words. None has a floor that moves with the number of trials.
OF_A_CONDITION = {
    "sync1_power": "Sync1's power",
    "erp_power": "the ERP's power (µV²)",
    "p300_mean_uv": "the P300's mean (µV)",
    "p300_latency_s": "the P300's latency (s)",
}
OF_THE_CONTRAST = {
    "difference_sync1_power": "Sync1's power",
    "difference_erp_power": "the ERP's power (µV²)",
    "auroc": "the AUROC",
}


@dataclass(frozen=True)
class MeasureRow:
    """A row of measures.csv. Those of the contrast are the same in all rows of a cell."""

    cell: Cell
    condition: str
    n_markers: int
    n_trials: int
    coverage: float | None
    peak: float | None
    latency_s: float | None
    sync1_power: float | None
    erp_power: float | None
    p300_channel: str | None
    p300_uv: float | None
    p300_latency_s: float | None
    p300_mean_uv: float | None
    p_sync1: float | None
    p_erp: float | None
    verdict: str
    artifact_locked: bool
    rms_difference_uv: float | None
    difference_sync1_power: float | None
    difference_erp_power: float | None
    contrast_verdict: str | None
    auroc: float | None
    method: str
    sfreq: float
    n_channels: int
    folder: str


def measure(
    person: Person, name: str, alignment: Alignment, average: GrandAverage | None
) -> MeasureRow:
    result, own = person.result, person.result.conditions[name]
    curves, difference = alignment.condition(person, name), alignment.contrast(person)
    peak, p300, detection, contrast = own.peak, own.p300, own.detection, result.contrast
    sync1_power, erp_power = _powers(curves, alignment)
    difference_sync1_power, difference_erp_power = _powers(difference, alignment)
    return MeasureRow(
        cell=person.cell,
        condition=name,
        n_markers=own.n_markers,
        n_trials=own.n_trials,
        coverage=own.coverage,
        peak=peak.height if peak else None,
        latency_s=peak.latency_s if peak else None,
        sync1_power=sync1_power,
        erp_power=erp_power,
        p300_channel=p300.channel if p300 else None,
        p300_uv=p300.amplitude_uv if p300 else None,
        p300_latency_s=p300.latency_s if p300 else None,
        p300_mean_uv=_p300_mean(curves, alignment, average),
        p_sync1=detection.p_sync1 if detection else None,
        p_erp=detection.p_erp if detection else None,
        verdict=verdicts.of_response(own, False).headline,
        artifact_locked=own.artifact_locked,
        rms_difference_uv=result.difference.rms_uv if result.difference else None,
        difference_sync1_power=difference_sync1_power,
        difference_erp_power=difference_erp_power,
        contrast_verdict=verdicts.of_contrast(contrast, False).headline if contrast else None,
        auroc=person.extras.auroc,
        method=result.method,
        sfreq=result.sfreq,
        n_channels=len(result.channels),
        folder=f"{person.folder.parent.name}/{person.folder.name}",
    )


def _powers(curves: Aligned | None, alignment: Alignment) -> tuple[float | None, float | None]:
    if curves is None:
        return None, None
    inside = ~alignment.geometry.baseline
    return _number(mean(curves.sync1_power[inside])), _number(mean(curves.erp_power[inside]))


def _p300_mean(
    curves: Aligned | None, alignment: Alignment, average: GrandAverage | None
) -> float | None:
    """Noise raises a peak but not a mean. The channel is chosen once, from all cells together."""
    (first, last), times = alignment.settings.p300_s, alignment.geometry.times
    window = (times >= first) & (times <= last)
    if not (curves and average and alignment.channels and window.any()):
        return None
    channel = np.argmax(np.nan_to_num(mean(average.erp_uv[:, window].T), nan=-np.inf))
    return _number(mean(curves.erp_uv[channel, window]))


def _number(value: np.ndarray) -> float | None:
    return float(value) if np.isfinite(value) else None


def table(rows: Sequence[MeasureRow], design: Design) -> tuple[list[str], list[list[object]]]:
    """The header and rows of measures.csv. A user's column gives way to one of ours."""
    ours = [each.name for each in fields(MeasureRow) if each.name != "cell"]
    theirs = [
        f"{name}_in_table" if name in ours else name for name in (*design.factors, *design.traits)
    ]
    return ["participant", *theirs, *ours], [
        [
            row.cell.participant,
            *row.cell.levels,
            *(trait[row.cell.participant] for trait in design.traits.values()),
            *(getattr(row, name) for name in ours),
        ]
        for row in rows
    ]


def by_person(
    rows: Sequence[MeasureRow], design: Design, condition: str | None, name: str
) -> np.ndarray:
    """One measure as (people, levels[, levels]), of those who have it in every cell."""
    known = {row.cell[:2]: getattr(row, name) for row in rows if condition in (None, row.condition)}
    cells = product(design.participants, product(*design.factors.values()))
    values = np.array([known.get(cell) for cell in cells], dtype=np.float64)
    values = values.reshape(len(design.participants), -1)
    shape = map(len, design.factors.values())
    return values[np.isfinite(values).all(axis=1)].reshape(-1, *shape)


def anova_rows(rows: Sequence[MeasureRow], design: Design, seed: int) -> Iterator[AnovaRow]:
    factors, conditions = list(design.factors), list(dict.fromkeys(row.condition for row in rows))
    tested = [*product(conditions, OF_A_CONDITION), *product([None], OF_THE_CONTRAST)]
    for condition, name in tested if factors else []:
        values = by_person(rows, design, condition, name)
        for effect in anova(values, seed) if len(values) > 1 else []:
            yield AnovaRow(
                condition,
                name,
                [factors[index] for index in effect.factors],
                len(values),
                effect.f,
                list(effect.df),
                effect.p,
                effect.partial_eta_squared,
            )
