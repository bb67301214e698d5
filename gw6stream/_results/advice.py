"""What to tell someone whose trials are being dropped."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gw6stream._settings import Analysis
from gw6stream._trials import REASONS

_CURES = {
    "edge": "Check that the markers and the EEG share a clock, or shorten the epoch.",
    "gap": "Check the headset's radio link and battery, and the stream's declared rate.",
    "nan": "Leave the channels at fault out with --exclude.",
    "interpolated": "Move the dongle closer to the headset, or raise analysis.max_interpolated_s.",
    "late": "Check that the markers and the EEG share a clock.",
    "outage": "See run.log for why the filter stopped.",
    "duplicate": "Check why the stimulus program sends each marker more than once.",
}


def drop_advice(
    dropped: Counter[str],
    culprits: Counter[str],
    peaks_uv: Sequence[float],
    n_markers: int,
    settings: Analysis,
) -> str | None:
    """If most trials were dropped: why, which channels caused it, and what to try."""
    lost = Counter({reason: count for reason, count in dropped.items() if reason != "surplus"})
    n_markers -= dropped["surplus"]
    if 2 * lost.total() <= n_markers:
        return None
    reason, count = lost.most_common(1)[0]
    text = (
        f"{lost.total()} of {n_markers} trials were dropped, {count} of them because "
        f"{REASONS[reason]} ({reason})."
    )
    if culprits:
        worst = ", ".join(f"{name} ({times})" for name, times in culprits.most_common(6))
        text += f" The channels at fault: {worst}."
    if reason != "amplitude":
        return f"{text} {_CURES[reason]}"
    enough = 10 * np.ceil(np.percentile(peaks_uv, 80) / 10)
    cleaning = "" if settings.clean else ", remove blinks with --clean sobi or --clean arsd"
    return (
        f"{text} Wet or reseat those electrodes or leave them out with --exclude{cleaning}, or "
        f"raise the limit of {settings.reject_uv:g} µV: --reject {enough:.0f} would keep about "
        "four in five, and --reject off all."
    )
