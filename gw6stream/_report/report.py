"""The page of report.html."""

import json
from collections.abc import Iterator

from gw6stream._errors import listing
from gw6stream._report import figures, tables, verdicts, words
from gw6stream._report.methods import REFERENCE, file_names, methods
from gw6stream._report.page import Html, figure, join, notice, page, section, tag
from gw6stream._results import Cleaning, RunResult
from gw6stream._settings import Launch


def report_page(result: RunResult) -> bytes:
    """The whole report. Where conditions are compared, that comes first."""
    comparison = _shown(figures.comparison(result))
    return page(
        f"GW6 report: {listing(result.conditions, 4)}",
        tag("p", _subtitle(result), class_="muted"),
        _summary(result),
        comparison and section("Conditions compared", comparison),
        *(_condition(result, name) for name in result.conditions),
        _trials(result),
        _cleaning(result.cleaning),
        section("Methods", tag("p", methods(result)), tag("p", REFERENCE, class_="muted")),
        _settings(result.settings),
    )


def report_summary(result: RunResult) -> Html:
    """The top of the report, for another page to hold."""
    return join(
        [tag("p", _subtitle(result)), *map(notice, _notices(result)), tables.summary(result)]
    )


def _subtitle(result: RunResult) -> str:
    origin = listing(files, 4) if (files := file_names(result)) else "Live run"
    analysis = result.settings.analysis
    signal = f"{len(result.channels)} channels at {result.sfreq:g} Hz"
    parts = [origin, signal, words.span(analysis.band_hz, "Hz")]
    return " · ".join([*parts, f"method: {words.method(analysis)}", f"gw6stream {result.version}"])


def _summary(result: RunResult) -> Html:
    return section(
        "Summary",
        *map(notice, _notices(result)),
        tables.summary(result),
        tag(
            "p",
            "Each p-value holds for a single look at all kept trials. The live rule, which says "
            "“found”, allows for having looked after every trial with both tests, so it is "
            "stricter.",
            class_="muted",
        ),
    )


def _notices(result: RunResult) -> Iterator[str]:
    if not result.complete:
        yield "This run is incomplete: the report holds the trials counted before it broke off."
    if words.emulated(result):
        yield "These data are emulated. No person was recorded."
    if result.advice:
        yield result.advice
    for name, condition in result.conditions.items():
        yield from (f"{name}: {each}" for each in verdicts.of_response(condition, False).warnings)
    if result.contrast and result.contrast.note:
        yield result.contrast.note
    yield from result.notes


def _condition(result: RunResult, name: str) -> Html:
    title, condition = f"Condition: {name}", result.conditions[name]
    if not condition.n_trials:
        why = "No trial was kept" if condition.n_markers else "No marker came"
        return section(title, tag("p", f"{why}, so there are no curves."))
    sync2 = figures.sync2(result, name), figures.head(result, name)
    return section(
        title,
        _shown(figures.curves(result, name)),
        tag("div", *map(_shown, sync2), class_="pair"),
        _shown(figures.coverage(result, name)),
        _shown(figures.bands(result, name)),
        tables.variants(condition) if condition.bands or condition.residual else None,
    )


def _trials(result: RunResult) -> Html:
    title = "Trials and signal quality"
    if not result.trials:
        return section(title, tag("p", "No marker came, so there are no trials."))
    every = f"Each trial's fate ({len(result.trials)})"
    return section(
        title,
        tables.drops(result),
        _shown(figures.trials(result)),
        tag("details", tag("summary", every), tables.fates(result.trials)),
    )


def _cleaning(cleaning: Cleaning | None) -> Html | None:
    if not cleaning or cleaning.method == "mask":
        return None
    text = (
        f"{cleaning.method.upper()} cleaning was used. Cleaning alters the correlations between "
        "channels, which are what GW6 measures."
    )
    if (removed := cleaning.mean_sources_removed) is not None:
        text += f" On average {removed:.2f} sources were removed from a trial."
    return section("Cleaning", tag("p", text), tables.measures(cleaning))


def _settings(settings: Launch) -> Html:
    content = settings.model_dump(warnings=False)
    whole = tag("pre", json.dumps(content, indent=2, ensure_ascii=False))
    return section(
        "Settings",
        tables.settings(content["analysis"]),
        tag("details", tag("summary", "All settings, as a launch file"), whole),
    )


def _shown(drawn: figures.Figure | None) -> Html | None:
    return figure(*drawn) if drawn else None
