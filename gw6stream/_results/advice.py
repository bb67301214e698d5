"""What to tell someone whose data are being lost. It offers only what can work for them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gw6stream._errors import Gw6Error
from gw6stream._results.reanalysis import robust_command
from gw6stream._results.record import TrialFate
from gw6stream._settings import Analysis, Launch
from gw6stream._trials import KEPT, REASONS, SobiCleaner

_ROBUST_SHARE = 0.25  # of the trials, lost to the amplitude limit
_WORRYING_SHARE = 0.5  # lost for any reason
_MOST_LIMIT_UV = 1000.0  # a higher limit would let anything in
_NO_EEG_UV = 10_000.0  # filtered EEG with all its artifacts stays far below this
_FEWEST_CHANNELS = 3
_UNIT_CURE = "Give the right unit with --unit, or the size of a count with --scale."
_CURES = {
    "edge": "Check that the markers and the EEG share a clock, or shorten the epoch.",
    "stamps": "The notes say what was wrong with the stamps.",
    "gap": "Check the headset's radio link and battery, and the stream's declared rate.",
    "nan": "Leave the channels at fault out with --exclude.",
    "interpolated": "Move the dongle closer to the headset, or raise analysis.max_interpolated_s.",
    "late": "Check that the markers and the EEG share a clock.",
    "outage": "See run.log for why the filter stopped.",
    "duplicate": "Check why the stimulus program sends each marker more than once.",
}


def drop_advice(
    fates: Sequence[TrialFate], channels: Sequence[str], launch: Launch, live: bool
) -> str | None:
    """If many trials were dropped: why, which channels caused it, and what to try."""
    wanted = [each for each in fates if each.fate != "surplus"]
    lost = Counter(each.fate for each in wanted if each.fate != KEPT)
    if lost.total() > _WORRYING_SHARE * len(wanted):
        reason = lost.most_common(1)[0][0]
    elif lost.total() > _ROBUST_SHARE * len(wanted) and 2 * lost["amplitude"] >= lost.total():
        reason = "amplitude"
    else:
        return None
    culprits = Counter(name for each in wanted if each.fate == reason for name in each.channels)
    worst = ", ".join(f"{name} ({times})" for name, times in culprits.most_common(6))
    sentences = [
        f"{lost.total()} of {len(wanted)} trials were dropped, {lost[reason]} of them because "
        f"{REASONS[reason]} ({reason}).",
        f"The channels at fault: {worst}." if worst else None,
    ]
    if reason == "amplitude":
        sentences += _amplitude_cures(wanted, channels, launch, live)
    elif reason == "nan" and len(channels) - len(culprits) < _FEWEST_CHANNELS:
        sentences.append("Check why the source sends such values on nearly all its channels.")
    else:
        sentences.append(_CURES.get(reason))
    return " ".join(filter(None, sentences))


def masking_advice(fates: Sequence[TrialFate], launch: Launch, live: bool) -> str | None:
    """If most of the kept trials' data are masked: what to try."""
    kept = [each for each in fates if each.fate == KEPT]
    masked = 1 - float(np.mean([each.coverage or 0.0 for each in kept])) if kept else 0.0
    if masked <= _WORRYING_SHARE:
        return None
    start = f"Artifacts mask {masked:.0%} of the data in the kept trials."
    if (usual_uv := float(np.median([each.peak_uv or 0.0 for each in kept]))) > _NO_EEG_UV:
        return f"{start} Values of {usual_uv:.2g} µV are not EEG. {_UNIT_CURE}"
    cure = "Wet or reseat the noisy electrodes, and ask the person to keep still."
    if launch.analysis.method == "robust":
        return f"{start} {cure}"
    return f"{start} {_use_robust('raises the limit for a large channel', launch, live)} {cure}"


def _use_robust(gain: str, launch: Launch, live: bool) -> str:
    command = robust_command(launch, live)
    return f"Use --method robust, which {gain}" + (f": `{command}`" if command else ".")


def _amplitude_cures(
    fates: Sequence[TrialFate], channels: Sequence[str], launch: Launch, live: bool
) -> list[str]:
    measured = [each for each in fates if each.peak_uv is not None]
    peaks_uv = [each.peak_uv or 0.0 for each in measured] or [0.0]
    over = Counter(name for each in measured for name in each.channels)
    always = [name for name, times in over.items() if 2 * times > len(measured)]
    enough_left = len(channels) - len(always) >= max(_FEWEST_CHANNELS, len(channels) / 2)
    if (usual_uv := float(np.median(peaks_uv))) > _NO_EEG_UV:
        start = f"Values of {usual_uv:.2g} µV are not EEG."
        if always and enough_left:
            return [f"{start} Leave {', '.join(always)} out with --exclude."]
        return [f"{start} {_UNIT_CURE}"]
    others = ["wet or reseat those electrodes"]
    if enough_left:
        others[0] += " or leave them out with --exclude"
    others += _other_settings(launch.analysis, channels, peaks_uv)
    return [
        _use_robust("leaves out only the moments that an artifact touches", launch, live),
        f"To keep the paper's method, {'; or '.join(others)}.",
    ]


def _other_settings(
    settings: Analysis, channels: Sequence[str], peaks_uv: Sequence[float]
) -> list[str]:
    cures = []
    if not settings.clean:
        sobi = ", --clean sobi" * _sobi_can_run(channels)
        cures.append(f"handle artifacts with --clean mask{sobi} or --clean arsd")
    enough_uv = 10 * np.ceil(np.percentile(peaks_uv, 80, method="inverted_cdf") / 10)
    if (settings.reject_uv or np.inf) < enough_uv <= _MOST_LIMIT_UV:
        cures.append(
            f"raise the limit of {settings.reject_uv:g} µV: --reject {enough_uv:.0f} would keep "
            "at least four in five, and --reject off all"
        )
    return cures


def _sobi_can_run(channels: Sequence[str]) -> bool:
    try:
        SobiCleaner(channels, 128.0)
    except Gw6Error:
        return False
    return True
