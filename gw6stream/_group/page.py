"""The page of a study's report.html."""

import re
from collections.abc import Sequence
from urllib.parse import quote

from gw6stream._errors import listing
from gw6stream._group import figures, wording
from gw6stream._group.design import Design
from gw6stream._group.measures import MeasureRow, by_person
from gw6stream._group.record import AnovaRow, GrandAverage, GroupResult
from gw6stream._report import REFERENCE, words
from gw6stream._report.page import Html, figure, join, notice, page, section, table, tag

_CURVES = (
    "Grey lines are people; in the last panel, channels. Sync1 has a floor, which falls with the "
    "trials. A power is the square of the response with no floor, so noise can take it below 0. "
    "A cluster shows that there is an effect, not exactly when it begins or ends."
)


def group_page(
    result: GroupResult, rows: Sequence[MeasureRow], design: Design, analysis: str
) -> bytes:
    """`analysis` says how each person's curves were made."""
    n_people = len({row.cell.participant for row in rows})
    subtitle = [
        wording.people(n_people),
        *result.factors,
        words.span(result.settings.band_hz, "Hz"),
        f"method: {words.method(result.settings)}",
        f"gw6stream {result.version}",
    ]
    methods = wording.methods(result, rows, analysis)
    return page(
        f"GW6 group report: {listing(result.conditions, 4)}",
        tag("p", " · ".join(subtitle), class_="muted"),
        _summary(result),
        *(_average(result, name, each) for name, _, each in wording.averages(result)),
        _anova(result, rows, design),
        _people(rows, design),
        section("Methods", tag("p", methods), tag("p", REFERENCE, class_="muted")),
    )


def _summary(result: GroupResult) -> Html:
    rows = [
        [
            name,
            str(each.n_participants),
            _p(each.p_sync1),
            _p(each.p_erp),
            wording.verdict(each, noun),
        ]
        for name, noun, each in wording.averages(result)
    ]
    return section(
        "Summary",
        *(notice(f"Not analyzed: {each}") for each in result.failures),
        *map(notice, result.notes),
        table(["Condition", "People", "Sync1 p", "ERP p", "Verdict"], rows),
        tag(
            "p",
            "Each p allows for all times and channels, but not for the other tests.",
            class_="muted",
        ),
    )


def _average(result: GroupResult, name: str, average: GrandAverage) -> Html:
    stem, n_channels = re.sub(r"\W+", "_", name)[:40], len(average.sync2)
    wanted = [
        (True, figures.curves_figure, "curves", _CURVES, 940 if result.channels else 620),
        (n_channels, figures.sync2_figure, "sync2", "Sync2 is each channel's part in Sync1.", 520),
        (average.variants, figures.variants_figure, "variants", "Sub-bands and the residual.", 300),
        (average.cells, figures.cells_figure, "cells", "The people's mean in each cell.", 480),
    ]
    clusters = [
        [test, wording.where(each), _p(each.p)]
        for test, found in (("Sync1", average.clusters_sync1), ("ERP", average.clusters_erp))
        for each in found
    ]
    listed = tag("summary", f"Clusters ({len(clusters)})"), table(["Test", "Where", "p"], clusters)
    return section(
        f"{'Contrast' if average is result.contrast else 'Condition'}: {name}",
        *(
            figure(draw(result, average, height_px), f"{stem}-{kind}", caption, height_px)
            for shown, draw, kind, caption, height_px in wanted
            if shown
        ),
        tag("details", *listed) if clusters else None,
    )


def _anova(result: GroupResult, rows: Sequence[MeasureRow], design: Design) -> Html | None:
    parts = []
    for number, condition in enumerate(dict.fromkeys(row.condition for row in result.anova), 1):
        tested = [row for row in result.anova if row.condition == condition]
        measures = {
            wording.measure_words(row): by_person(rows, design, condition, row.measure)
            for row in tested
        }
        height_px = 70 + 130 * len(measures)
        means = figures.means_figure(result, measures, height_px)
        header = ["Measure", "Effect", "People", "F", "p", "Partial η²"]
        parts += [
            tag("h3", condition or "The contrast"),
            table(header, map(_effect, tested)),
            figure(means, f"means-{number}", "Means with 95% intervals over people.", height_px),
        ]
    caution = "The p-values come from permutations, and do not allow for the number of tests."
    return section("Effects of the factors", tag("p", caution), join(parts)) if parts else None


def _effect(row: AnovaRow) -> list[str]:
    return [
        wording.measure_words(row),
        " × ".join(row.factors),
        str(row.n_participants),
        f"F({row.df[0]}, {row.df[1]}) = {row.f:.2f}",
        _p(row.p),
        f"{row.partial_eta_squared:.2f}",
    ]


def _people(rows: Sequence[MeasureRow], design: Design) -> Html:
    header = ["Participant", *design.factors, "Condition", "Trials", "Coverage", "Verdict"]
    cells = [
        [
            tag("a", row.cell.participant, href=quote(f"{row.folder}/report.html")),
            *row.cell.levels,
            row.condition,
            f"{row.n_trials} of {row.n_markers}",
            f"{row.coverage or 0:.0%}",
            row.verdict,
        ]
        for row in rows
    ]
    hint = "A name opens that person's own report. measures.csv has the numbers."
    return section("People", table(header, cells), tag("p", hint, class_="muted"))


def _p(p: float) -> str:
    return wording.p_value(p).removeprefix("p ").removeprefix("= ")
