"""What a study found, and how, in words for the terminal and the report."""

from collections.abc import Iterator, Sequence

from gw6stream._detection import ALPHA
from gw6stream._errors import listing
from gw6stream._group.measures import OF_A_CONDITION, OF_THE_CONTRAST, MeasureRow
from gw6stream._group.record import AnovaRow, GrandAverage, GroupResult
from gw6stream._group.statistics import N_PERMUTATIONS, Cluster, fewest_people
from gw6stream._report import words


def people(number: int) -> str:
    return "1 person" if number == 1 else f"{number} people"


def p_value(p: float) -> str:
    return f"p = {p:.3f}" if p >= 0.001 else "p < 0.001"


def averages(result: GroupResult) -> Iterator[tuple[str, str, GrandAverage]]:
    """Each with its name and what it tests. The contrast comes first."""
    if contrast := result.contrast:
        yield " against ".join(contrast.conditions), "difference", contrast
    yield from ((name, "response", each) for name, each in result.conditions.items())


def verdict(average: GrandAverage, noun: str) -> str:
    shown_by = [
        f"{test} ({where(clusters[0])})"
        for test, clusters in (("Sync1", average.clusters_sync1), ("the ERP", average.clusters_erp))
        if clusters
    ]
    if not shown_by:
        enough = average.n_participants >= fewest_people(two_sided=False)
        return f"No {noun} found" if enough else "Too few people to test"
    text = f"{noun.capitalize()} found in {' and '.join(shown_by)}"
    if locked := average.artifact_locked:
        text += f", but artifacts follow the stimulus in {listing(locked, 6)} and can pass for one"
    return text


def where(cluster: Cluster) -> str:
    span = f"{round(1000 * cluster.start_s)} to {words.milliseconds(cluster.end_s)}"
    return f"{span} at {cluster.channel}" if cluster.channel else f"{span}, by its power"


def measure_words(row: AnovaRow) -> str:
    return (OF_A_CONDITION | OF_THE_CONTRAST)[row.measure]


def findings(result: GroupResult) -> Iterator[str]:
    """A line for each average, and for each effect that reaches 5%."""
    for name, noun, average in averages(result):
        yield (
            f"{name}, {people(average.n_participants)}: {verdict(average, noun)}. "
            f"Sync1 {p_value(average.p_sync1)}, ERP {p_value(average.p_erp)}."
        )
    found = [row for row in result.anova if row.p <= ALPHA]
    for row in found:
        effect = " × ".join(row.factors)
        yield (
            f"{row.condition or 'Contrast'}: {measure_words(row)} depends on {effect}: "
            f"F({row.df[0]}, {row.df[1]}) = {row.f:.2f}, {p_value(row.p)}."
        )
    if result.anova:
        yield f"{len(found)} of the ANOVA's {len(result.anova)} tests reach 5%, with no correction."


def methods(result: GroupResult, rows: Sequence[MeasureRow], analysis: str) -> str:
    n_people = len({row.cell.participant for row in rows})
    rates = listing(f"{rate:g}" for rate in sorted({round(row.sfreq, 1) for row in rows}))
    counts = listing(map(str, sorted({row.n_channels for row in rows})))
    kept = listing(
        f"{min(trials)} to {max(trials)} for “{name}”"
        for name in result.conditions
        if (trials := [row.n_trials for row in rows if row.condition == name])
    )
    factors = " and ".join(f"{name} ({listing(each)})" for name, each in result.factors.items())
    sentences = [
        f"The EEG of {people(n_people)} ({counts} channels at {rates} Hz) was analysed person by "
        f"person with gw6stream {result.version}, by its “{result.method}” method.",
        analysis,
        f"The trials kept per person{' and cell' * bool(factors)} numbered {kept}.",
        "Grand averages give each person the same weight, with Student's 95% confidence intervals.",
        "As Sync1 has a floor that depends on the number of trials, the tests used its power: the "
        "mean product of the baseline-corrected correlations of two trials that share no EEG, "
        "averaged over channel pairs, which estimates the squared response without bias.",
        "The ERP's power is the same of the epochs in µV, averaged over channels and over the "
        "length of the correlation window.",
        f"Within the response window ({words.span(result.settings.response_s, 's')}), the signed "
        "root of each power was tested one-sidedly, and "
        f"the ERP of the {len(result.channels)} common channels "
        "two-sidedly with the largest cluster taken over all of them, by cluster-mass permutation "
        f"tests over time (MNE-Python; up to {N_PERMUTATIONS} sign flips of whole people; cluster "
        "threshold p = 0.05). The ERP's two tests were combined by Bonferroni's rule.",
        result.contrast and "The difference between the first two conditions was tested likewise.",
        result.anova
        and f"The effects of {factors} were tested by repeated-measures ANOVA, with p-values from "
        f"{N_PERMUTATIONS} permutations of the levels within each person"
        + " (for the interaction, after removing the main effects)" * (len(result.factors) > 1)
        + ", uncorrected for the number of measures.",
    ]
    return " ".join(each for each in sentences if isinstance(each, str))
