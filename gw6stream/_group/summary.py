"""From each person's result to the group's."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gw6stream._errors import Gw6Error, listing
from gw6stream._group.alignment import Aligned, Alignment
from gw6stream._group.averages import CompletePeople, grand_average
from gw6stream._group.design import Design
from gw6stream._group.measures import MeasureRow, anova_rows, measure
from gw6stream._group.person import Person
from gw6stream._group.record import AnovaRow, GrandAverage, GroupContrast, GroupResult
from gw6stream._group.statistics import fewest_for_anova, fewest_people
from gw6stream._version import __version__

_MOSTLY_DROPPED = 0.75
_MOST_NOTES = 12


def summarize(
    design: Design, people: Sequence[Person], failures: list[str]
) -> tuple[GroupResult, list[MeasureRow]]:
    alignment, notes = Alignment(people), []

    def average(label: str, take: Callable[[Person], Aligned | None]) -> GrandAverage | None:
        cells = {each.cell[:2]: curves for each in people if (curves := take(each))}
        sample = CompletePeople(cells, design)
        if sample.incomplete:
            notes.append(
                f"Left out of {label}, for a bad file or too few trials"
                f"{' in a cell' * bool(design.factors)}: {listing(sample.incomplete, 24)}."
            )
        return grand_average(sample, alignment) if sample.participants else None

    names, settings = alignment.conditions, alignment.settings
    conditions = {
        name: found
        for name in names
        if (found := average(f"“{name}”", partial(alignment.condition, name=name)))
    }
    rows = [
        measure(each, name, alignment, conditions.get(name)) for each in people for name in names
    ]
    if not conditions:
        why = " ".join([*failures[:3], *_advice(rows)]) or "See the people's own reports."
        raise Gw6Error(f"Nobody has two trials that share no EEG in every cell. {why}")
    contrast = average("the contrast", alignment.contrast) if len(names) > 1 else None
    anova = list(anova_rows(rows, design, settings.seed))
    averages = [*conditions.values(), *filter(None, [contrast])]
    notes += [*_too_few(averages, anova, design), *_advice(rows), *alignment.notes()]
    if settings.last_trials or settings.forgetting:
        notes.append(
            "The curves favour each run's latest trials, but the powers are of all trials."
        )
    return GroupResult(
        version=__version__,
        method=settings.method,
        settings=settings,
        sfreq=alignment.geometry.sfreq,
        times=alignment.geometry.times,
        channels=alignment.channels,
        factors=design.factors,
        conditions=conditions,
        contrast=GroupContrast(**vars(contrast), conditions=names[:2]) if contrast else None,
        anova=anova,
        failures=failures,
        notes=[*notes, *_own_notes(people)],
    ), rows


def _too_few(averages: list[GrandAverage], anova: list[AnovaRow], design: Design) -> Iterator[str]:
    n_people = min(each.n_participants for each in averages)
    needed = {"Sync1": fewest_people(two_sided=False), "the ERP": fewest_people(two_sided=True)}
    for name, levels in design.factors.items():
        needed[f"an effect of {name}"] = fewest_for_anova(len(levels))
    n_people = min([n_people, *(row.n_participants for row in anova)])
    if short := [f"{test} needs {count}" for test, count in needed.items() if count > n_people]:
        yield (
            f"There are too few people ({n_people}) for p to reach 0.05, whatever the data: "
            f"{listing(short)}."
        )


def _advice(rows: Sequence[MeasureRow]) -> Iterator[str]:
    kept, markers = (sum(getattr(row, key) for row in rows) for key in ("n_trials", "n_markers"))
    if kept < _MOSTLY_DROPPED * markers:
        cure = " If artifacts are the cause, try --method robust." * (rows[0].method == "paper")
        yield f"Only {kept} of {markers} trials were kept; each person's report says why.{cure}"


def _own_notes(people: Sequence[Person]) -> Iterator[str]:
    """Each once, the commonest first."""
    who = defaultdict(list)
    for person in people:
        for note in [*person.extras.notes, *person.result.notes]:
            who[note].append(f"“{person.cell.name}”")
    ranked = sorted(who.items(), key=lambda item: -len(item[1]))
    for note, names in ranked[:_MOST_NOTES]:
        yield f"{'Everyone' if len(names) == len(people) else listing(names, 8)}: {note}"
    if rest := dict.fromkeys(name for _, names in ranked[_MOST_NOTES:] for name in names):
        yield f"There are more notes in the own reports of {listing(rest, 8)}."
