"""From the unit that a source declares, and the size of its signal, to microvolts."""

import math

import numpy as np

PLAUSIBLE_UV = (0.2, 5000.0)  # spread of a typical channel; scalp EEG is near the middle
_TYPICAL_UV = 20.0
_NAMES = {1e6: "V", 1e3: "mV", 1.0: "µV", 1e-3: "nV"}
_MICROVOLTS = {
    **dict.fromkeys(["v", "volt", "0"], 1e6),  # MNE-LSL declares a power of ten
    **dict.fromkeys(["mv", "millivolt", "-3"], 1e3),
    **dict.fromkeys(["uv", "microvolt", "microv", "muv", "-6", "emotiv"], 1.0),
    **dict.fromkeys(["nv", "nanovolt", "-9"], 1e-3),
}


def microvolts_per(unit: str) -> float | None:
    """Microvolts in one `unit`, or None if it is not a known unit of voltage."""
    word = "".join(unit.casefold().replace("μ", "u").split())
    return _MICROVOLTS.get(word.removesuffix("s"))


def infer_scale(declared: str | None, samples: np.ndarray) -> tuple[float, str | None]:
    """Return the factor from `samples` (n x channels, a few seconds) to µV, and a note or None.

    The declared unit stands unless it gives a size that EEG cannot have. With no unit, µV is
    tried first. There is a note whenever the unit did not come from the declaration.
    """
    stated = microvolts_per(declared or "")
    factor = stated or 1.0
    spread = _spread(samples)
    if spread is None or _plausible(spread * factor):
        return factor, None if stated else "No unit is declared; the values are read as µV."
    size = f"a typical channel would vary by {spread * factor:.2g} µV"
    best = min((1e6, 1e3, 1.0), key=lambda each: abs(math.log(spread * each / _TYPICAL_UV)))
    if not _plausible(spread * best):
        return factor, f"Read as {_NAMES[factor]}, {size}, which is unlike EEG. Check the unit."
    claim = f"The unit is declared as {_NAMES[factor]}" if stated else "No unit is declared"
    return best, (
        f"{claim}, but in {_NAMES[factor]} {size}; the values are read as {_NAMES[best]}. "
        "Set the unit (--unit) to overrule this."
    )


def _plausible(spread_uv: float) -> bool:
    return PLAUSIBLE_UV[0] <= spread_uv <= PLAUSIBLE_UV[1]


def _spread(samples: np.ndarray) -> float | None:
    """Median over the moving channels of a robust standard deviation; None if none moves."""
    spreads = []
    for channel in np.asarray(samples).T:
        values = channel[np.abs(channel) < 1e30].astype(float)
        if len(values) >= 8:
            spreads.append(1.4826 * np.median(np.abs(values - np.median(values))))
    moving = [spread for spread in spreads if spread > 1e-30]
    return float(np.median(moving)) if moving else None
