"""From what a file or a live stream holds to electrodes in µV, true stamps and named events.

Files and streams are judged by the same rules, here.
"""

from gw6stream._intake import markers, signal, stamps
from gw6stream._intake.channels import find_channels, select_channels
from gw6stream._intake.dejitter import Dejitter
from gw6stream._intake.electrodes import (
    channel_names,
    clean_label,
    find_column,
    label_key,
    label_unit,
    label_words,
    pick_electrodes,
)
from gw6stream._intake.events import (
    ALL_MARKERS,
    FIRST_LABEL,
    HOUSEKEEPING,
    PROTOCOL_CODES,
    STIMULATIONS,
    code_of,
)
from gw6stream._intake.marker_stream import TRIAL_S, Echoes, MarkerDecoder, MarkerFormat
from gw6stream._intake.markers import event_name, lookalike_notes, short_names
from gw6stream._intake.matching import EventMatcher, resolve_conditions
from gw6stream._intake.quality import SYMPTOMS, QualityMonitor, advice
from gw6stream._intake.recording import Chunk, Event, Recording
from gw6stream._intake.signal import as_microvolts, factors_to_microvolts
from gw6stream._intake.stamps import fill_missing, gap_note
from gw6stream._intake.tally import kind_of
from gw6stream._intake.trigger import TriggerChannel
from gw6stream._intake.units import microvolts_per

__all__ = [
    "ALL_MARKERS",
    "FIRST_LABEL",
    "HOUSEKEEPING",
    "PROTOCOL_CODES",
    "STIMULATIONS",
    "SYMPTOMS",
    "TRIAL_S",
    "Chunk",
    "Dejitter",
    "Echoes",
    "Event",
    "EventMatcher",
    "MarkerDecoder",
    "MarkerFormat",
    "QualityMonitor",
    "Recording",
    "TriggerChannel",
    "advice",
    "as_microvolts",
    "channel_names",
    "clean_label",
    "code_of",
    "event_name",
    "factors_to_microvolts",
    "fill_missing",
    "find_channels",
    "find_column",
    "gap_note",
    "kind_of",
    "label_key",
    "label_unit",
    "label_words",
    "lookalike_notes",
    "markers",
    "microvolts_per",
    "pick_electrodes",
    "resolve_conditions",
    "select_channels",
    "short_names",
    "signal",
    "stamps",
]
