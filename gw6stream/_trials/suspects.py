"""When a rejected epoch was large. Its samples go no further, but its artifacts still count."""

import numpy as np

SUSPECT_UV = 50.0  # a blink that is too small to be rejected can still pass for a response
_SUSPECT_MEDIANS = 6.0  # of the channel's absolute values: 4 sd


def suspect_spans(epoch_uv: np.ndarray, limit_uv: float) -> list[tuple[int, int]]:
    """The start and stop of each run of samples in which some channel is unusually large."""
    size = np.abs(epoch_uv)
    usual = _SUSPECT_MEDIANS * np.median(size, axis=1, keepdims=True)
    marks = (size > np.maximum(usual, min(limit_uv, SUSPECT_UV))).any(axis=0)
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
