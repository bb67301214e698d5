"""Grand averages of one condition or of the contrast, and their tests over time."""

from collections.abc import Callable
from itertools import product

import numpy as np

from gw6stream._group.alignment import Aligned, Alignment
from gw6stream._group.design import Design
from gw6stream._group.record import CellAverage, GrandAverage
from gw6stream._group.statistics import cluster_test, confidence, either, mean

#: By participant, and then by the levels of the factors.
Cells = dict[tuple[str, tuple[str, ...]], Aligned]


class CompletePeople:
    """The people who have curves in every cell of the design. The others are `incomplete`."""

    def __init__(self, cells: Cells, design: Design) -> None:
        self._cells = cells
        self.levels = list(product(*design.factors.values()))
        self.participants = [
            name
            for name in design.participants
            if all((name, levels) in cells for levels in self.levels)
        ]
        self.incomplete = [name for name in design.participants if name not in self.participants]

    def values(self, take: Callable[[Aligned], object]) -> np.ndarray:
        """(people, cells, ...)"""
        cells = self._cells
        return np.array([[take(cells[n, at]) for at in self.levels] for n in self.participants])

    def by_person(self, take: Callable[[Aligned], object]) -> np.ndarray:
        """(people, ...): each one's mean over the cells."""
        return mean(self.values(take).swapaxes(0, 1))

    def variants(self) -> dict[str, np.ndarray]:
        names = self.values(lambda each: set(each.variants))
        return {
            name: mean(self.by_person(lambda each: each.variants[name]))  # noqa: B023
            for name in self._cells[self.participants[0], self.levels[0]].variants
            if all(name in each for each in names.flat)
        }


def grand_average(sample: CompletePeople, alignment: Alignment) -> GrandAverage:
    """The tests look at the response window only."""
    inside, seed = ~alignment.geometry.baseline, alignment.settings.seed
    times, channels = alignment.geometry.times[inside], alignment.channels
    sync1 = sample.by_person(lambda each: each.sync1)
    power = sample.by_person(lambda each: each.sync1_power)
    sync2 = sample.by_person(lambda each: each.sync2)
    erp_uv = sample.by_person(lambda each: each.erp_uv)
    erp_power = sample.by_person(lambda each: each.erp_power)
    of_sync1 = cluster_test(power[:, inside], times, None, seed)
    of_erp = either(  # waves that differ from person to person cancel in the mean, but not in power
        cluster_test(erp_uv[..., inside], times, channels, seed),
        cluster_test(erp_power[:, inside], times, None, seed),
    )
    largest = np.argsort(-np.abs(mean(erp_uv)[:, inside]).max(axis=1))[:1]
    locked = sample.by_person(lambda each: each.artifact_locked)
    by_cell = (
        mean(sample.values(lambda each: each.sync1)),
        mean(sample.values(lambda each: each.sync1_power)),
        mean(sample.values(lambda each: each.erp_uv)),
    )
    return GrandAverage(
        n_participants=len(sample.participants),
        participants=sample.participants,
        p_sync1=of_sync1.p,
        p_erp=of_erp.p,
        clusters_sync1=of_sync1.clusters,
        clusters_erp=of_erp.clusters,
        artifact_locked=[
            name for name, is_so in zip(sample.participants, locked, strict=True) if is_so
        ],
        sync1=mean(sync1),
        sync1_ci=confidence(sync1),
        sync1_by_participant=sync1,
        sync1_power=mean(power),
        sync1_power_ci=confidence(power),
        sync1_power_by_participant=power,
        sync2=mean(sync2),
        sync2_ci=confidence(sync2),
        erp_uv=mean(erp_uv),
        erp_uv_ci=confidence(erp_uv),
        erp_channel=channels[largest[0]] if channels else None,
        erp_uv_by_participant=erp_uv[:, largest].reshape(-1, len(inside)),
        erp_power=mean(erp_power),
        erp_power_ci=confidence(erp_power),
        erp_power_by_participant=erp_power,
        variants=sample.variants(),
        cells={
            ", ".join(levels): CellAverage(list(levels), *curves)
            for levels, *curves in zip(sample.levels, *by_cell, strict=True)
            if levels
        },
    )
