"""The decoder for someone else's live marker stream."""

import pylsl

from gw6nodes._sources.discovery import described
from gw6stream._errors import Gw6Error
from gw6stream._intake import MarkerDecoder, MarkerFormat


def decoder_for(info: pylsl.StreamInfo, is_signal: bool = False) -> MarkerDecoder:
    is_text = info.channel_format() == pylsl.cf_string
    labels, types = described(info, "label"), described(info, "type")
    form = MarkerFormat(labels, types, info.type(), is_text, info.nominal_srate())
    if not form.columns:
        raise Gw6Error(f"The stream '{info.name()}' has no marker channel.")
    return MarkerDecoder(form, is_signal)
