"""The study's outcomes as a table, a CSV file and a page of figures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gw6nodes._study.study import ERP_UV, RCS_UV, READINGS_S, CaseResult, Part, Setup
from gw6stream._errors import Gw6Error
from gw6stream._report import page, style
from gw6stream._report.curves import SYNC_UNIT
from gw6stream._report.panels import Panel, stack
from gw6stream._results import STUDY_PAGE, STUDY_TABLE, replace_file, write_csv

HEADER = [
    *("Run", "ERP peak, µV", "Sync1 peak", "Sync1 floor"),
    *(f"Residual at {time_s:g} s" for time_s in READINGS_S),
    "Found at trial",
]
_SWEEP_PX = 520
_CASE_PX = 400
_SWEEPS: dict[Part, tuple[str, str]] = {
    "noise": ("More noise", "The noise's sd over the ERP's peak rises from run to run."),
    "jitter": (
        "More jitter",
        "Each trial's response is late by a random time up to this limit, on all channels alike.",
    ),
}


def cells(outcome: CaseResult) -> list[str]:
    """A row under `HEADER`."""
    heights = [outcome.erp_peak_uv, outcome.sync1_peak, outcome.sync1_floor]
    residuals = map(outcome.residual_at, READINGS_S)
    return [
        outcome.setup.name,
        *("" if value is None else f"{value:.1f}" for value in (*heights, *residuals)),
        str(outcome.detection.detected_at or "never"),
    ]


def write(folder: Path, outcomes: Sequence[CaseResult], n_trials: int, seed: int) -> None:
    records = [_record(each) | {"n_trials": n_trials, "seed": seed} for each in outcomes]
    try:
        write_csv(folder / STUDY_TABLE, list(records[0]), (list(each.values()) for each in records))
        replace_file(folder / STUDY_PAGE, _page(outcomes, n_trials, seed))
    except OSError as error:
        raise Gw6Error(
            f"Cannot write into {folder}: {error.strerror}. Choose another --out folder."
        ) from error


def _record(outcome: CaseResult) -> dict[str, Any]:
    detection = outcome.detection
    return outcome.setup._asdict() | {
        "erp_peak_uv": outcome.erp_peak_uv,
        "sync1_peak": outcome.sync1_peak,
        "sync1_floor": outcome.sync1_floor,
        **{f"residual_sync1_{t * 1000:.0f}ms": outcome.residual_at(t) for t in READINGS_S},
        "p_sync1": detection.p_sync1,
        "p_erp": detection.p_erp,
        "detected_at": detection.detected_at,
        "detected_by": detection.detected_by,
    }


def _page(outcomes: Sequence[CaseResult], n_trials: int, seed: int) -> bytes:
    about = (
        f"Emulated data, after Giroldini et al. (2016). Each run has {n_trials} trials of an "
        f"emulated EPOC with an ERP of {ERP_UV:g} µV at 0.3 s, no blinks and seed {seed}. "
        "ERPs are the mean over the channels. The floor is Sync1's median over the baseline."
    )
    sweeps = [_sweep(part, [o for o in outcomes if o.setup.part == part]) for part in _SWEEPS]
    return page.page(
        "The GW6 emulation study",
        page.tag("p", about),
        *sweeps,
        page.section(
            "What the residual keeps",
            page.tag(
                "p",
                "The residual is each trial minus the mean of all, so its ERP vanishes, and its "
                "Sync1 shows what is not phase-locked. The random common signal (RCS) is new in "
                f"each trial and equal on all channels, with an sd of {RCS_UV:g} µV at its centre.",
            ),
            *(_case(each) for each in outcomes if each.setup.part == "case"),
        ),
        page.section("All runs", page.table(HEADER, map(cells, outcomes))),
    )


def _sweep(part: Part, outcomes: Sequence[CaseResult]) -> page.Html:
    erps, syncs = [], []
    for index, each in enumerate(outcomes):
        times, name, pen = each.geometry.times, each.setup.name, style.pen(index, 1.8)
        erps.append(style.line(times, each.erp_uv, name, pen))
        syncs.append(style.line(times, each.sync1, name, pen))
    title, caption = _SWEEPS[part]
    spec = _figure("Amplitude (µV)", erps, syncs, _SWEEP_PX)
    return page.section(title, page.figure(spec, f"{part}-sweep", caption, _SWEEP_PX))


def _case(outcome: CaseResult) -> page.Html:
    def pair(whole: Any, residual: Any) -> list[style.Json]:
        times = outcome.geometry.times
        return [
            style.line(times, whole, "whole trials", style.pen(0)),
            style.line(times, residual, "residual", style.pen(1)),
        ]

    erps = pair(outcome.erp, outcome.residual_erp)
    spec = _figure("Trial sd = 20", erps, pair(outcome.sync1, outcome.residual_sync1), _CASE_PX)
    name = outcome.setup.name.replace(" ", "-")
    return page.join(
        [page.tag("h3", _describe(outcome.setup)), page.figure(spec, name, height_px=_CASE_PX)]
    )


def _describe(setup: Setup) -> str:
    jitter = f"jitter of up to {setup.jitter_s * 1000:.0f} ms" if setup.jitter_s else "no jitter"
    rcs = f"an RCS {setup.rcs_width_s * 1000:.0f} ms wide" if setup.rcs_width_s else "no RCS"
    return f"{setup.name.capitalize()}: {jitter}, {rcs}"


def _figure(
    erp_unit: str, erps: list[style.Json], syncs: list[style.Json], height_px: int
) -> style.Json:
    panels = [
        Panel("Classic ERP", style.axis(erp_unit), erps),
        Panel("Sync1", style.axis(SYNC_UNIT, rangemode="tozero"), syncs),
    ]
    return stack(panels, style.axis("Time from onset (s)"), height_px)
