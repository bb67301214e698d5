"""Puts people's results side by side: one time axis, the channels that all have, one analysis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gw6stream._errors import Gw6Error, listing
from gw6stream._group.person import Person
from gw6stream._group.pooling import common_channels, left_out
from gw6stream._group.power import Power
from gw6stream._intake import label_key
from gw6stream._pipeline import same_rate
from gw6stream._trials import Geometry

# Live runs may differ in these and still be compared.
_PERSONAL = {"events", "channels", "exclude", "max_trials", "seed", "max_interpolated_s"}


@dataclass(frozen=True)
class Aligned:
    """One cell's curves, of a condition or of the contrast, on the group's times and channels."""

    sync1: np.ndarray
    sync1_power: np.ndarray
    erp_power: np.ndarray
    sync2: np.ndarray
    erp_uv: np.ndarray
    artifact_locked: bool
    variants: dict[str, np.ndarray] = field(default_factory=dict)


class Alignment:
    def __init__(self, people: Sequence[Person]) -> None:
        _check_alike(people)
        slowest = min((each.result for each in people), key=lambda result: result.sfreq)
        self._people = people
        self.settings = slowest.settings.analysis
        self.conditions = list(slowest.conditions)
        self.geometry = Geometry.of(slowest.sfreq, self.settings)
        self.channels = common_channels([each.result.channels for each in people])

    def condition(self, person: Person, name: str) -> Aligned | None:
        """None if it has too few trials to tell a response from its floor."""
        own = person.result.conditions[name]
        variants = {f"{band} Hz": each.sync1 for band, each in (own.bands or {}).items()}
        variants |= {"residual": own.residual.sync1} if own.residual else {}
        curves = own.sync1, own.sync2, own.erp_uv
        return self._aligned(
            person, person.extras.powers[name], *curves, own.artifact_locked, variants
        )

    def contrast(self, person: Person) -> Aligned | None:
        contrast, difference = person.result.contrast, person.result.difference
        if not (contrast and difference and (power := person.extras.difference)):
            return None
        curves = contrast.sync1, None, difference.erp_uv
        return self._aligned(person, power, *curves, contrast.artifact_locked, {})

    def notes(self) -> list[str]:
        """What was resampled or left out."""
        sfreq, notes, faster = self.geometry.sfreq, [], defaultdict(list)
        for person in self._people:
            if not same_rate(person.result.sfreq, sfreq):
                faster[f"{person.result.sfreq:.4g}"].append(f"“{person.cell.name}”")
        for rate, names in faster.items():
            who = listing(names, 12)
            notes.append(f"The curves of {who} were resampled from {rate} to {sfreq:g} Hz.")
        if missing := left_out([each.result.channels for each in self._people], self.channels):
            notes.append(
                "Each person's Sync1 is of their own channels. Left out of the group's Sync2 and "
                f"ERP, as not everyone has them: {listing(missing, 24)}. --channels gives everyone "
                "the same."
            )
        return notes

    def _aligned(
        self,
        person: Person,
        power: Power,
        sync1: np.ndarray | None,
        sync2: np.ndarray | None,
        erp_uv: np.ndarray | None,
        locked: bool,
        variants: dict[str, np.ndarray],
    ) -> Aligned | None:
        if sync1 is None or erp_uv is None or np.isnan(power.sync1).all():
            return None
        times, keys = self.geometry.times, list(map(label_key, person.result.channels))
        rows = [keys.index(label_key(name)) for name in self.channels]

        def timed(curve: np.ndarray) -> np.ndarray:
            return np.interp(times, person.result.times, curve)

        def by_channel(curves: np.ndarray | None) -> np.ndarray:
            chosen = [] if curves is None else [timed(curves[row]) for row in rows]
            return np.array(chosen, dtype=np.float32).reshape(-1, len(times))

        return Aligned(
            timed(sync1),
            timed(power.sync1),
            timed(power.erp),
            by_channel(sync2),
            by_channel(erp_uv),
            locked,
            {name: timed(curve) for name, curve in variants.items()},
        )


def _check_alike(people: Sequence[Person]) -> None:
    """Live runs bring their own settings, and an average over different analyses means nothing."""

    def choices(person: Person) -> dict[str, object]:
        result = person.result
        settings = result.settings.analysis.model_dump(exclude=_PERSONAL)
        return {"conditions": list(result.conditions)} | settings

    first, wanted = people[0], choices(people[0])
    for person in people[1:]:
        for key, value in choices(person).items():
            if value != wanted[key]:
                raise Gw6Error(
                    f"“{first.cell.name}” has the {key} {wanted[key]} and “{person.cell.name}” "
                    f"{value}, so they cannot be averaged. Choose for everyone with the options "
                    "(--event names the conditions), or use --fresh to inherit nothing from live "
                    "runs."
                )
