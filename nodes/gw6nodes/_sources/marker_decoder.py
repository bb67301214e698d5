"""Events from someone else's marker stream."""

import numpy as np
import pylsl

from gw6nodes._sources.discovery import described
from gw6stream._errors import Gw6Error
from gw6stream._intake import Event, markers

_MAX_NAME = 200


class MarkerDecoder:
    """Takes text, codes, a regular channel that holds each code a while, or a channel per event.

    The last is how MNE-LSL's player sends annotations. A code of 0 and empty text are no event.
    """

    def __init__(self, info: pylsl.StreamInfo) -> None:
        self._labels = described(info, "label")
        columns = markers.marker_columns(self._labels, described(info, "type"))
        self._column = (columns or [0])[0]
        self._is_text = info.channel_format() == pylsl.cf_string
        self._is_held = bool(info.nominal_srate()) and not self._is_text
        self._is_one_hot = info.type() == "annotations" and not self._is_text
        self._last = 0.0
        if self._is_held and not columns and info.channel_count() > 1:
            raise Gw6Error(f"The stream '{info.name()}' has no marker channel.")

    def events(self, stamps: np.ndarray, samples: np.ndarray) -> list[Event]:
        return [
            Event(float(stamps[index]), name[:_MAX_NAME])
            for index, value in self._values(samples)
            if (name := markers.event_name(value)) not in ("", "0") and np.isfinite(stamps[index])
        ]

    def _values(self, samples: np.ndarray) -> list[tuple[int, str | float]]:
        values = samples[:, self._column]
        if self._is_text:
            return [(index, text.decode(errors="replace")) for index, text in enumerate(values)]
        if self._is_one_hot:
            return [(index, self._labels[column]) for index, column in np.argwhere(samples)]
        at = np.flatnonzero(np.isfinite(values))
        if self._is_held and len(values):
            at = markers.onsets(np.append(self._last, values))
            at, self._last = at[at > 0] - 1, values[-1]
        return [(index, values[index]) for index in at.tolist()]
