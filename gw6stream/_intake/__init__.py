"""From what a file or a live stream holds to electrodes in µV, true stamps and named events.

Files and streams are judged by the same rules, here.
"""

from gw6stream._intake import markers, signal, stamps
from gw6stream._intake.channels import find_channels, select_channels
from gw6stream._intake.columns import Columns, Declared, first_labels, judge_columns
from gw6stream._intake.electrodes import (
    channel_names,
    clean_label,
    find_column,
    is_numbered,
    is_site,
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
from gw6stream._intake.marker_stream import TRIAL_S, MarkerDecoder, MarkerFormat
from gw6stream._intake.markers import event_name, lookalike_notes, short_names
from gw6stream._intake.matching import NO_MARKER, EventMatcher, resolve_conditions
from gw6stream._intake.outlets import Echoes, RivalOutlets
from gw6stream._intake.quality import SYMPTOMS, QualityMonitor, advice
from gw6stream._intake.recording import Chunk, Event, Recording
from gw6stream._intake.stamps import fill_missing, gap_note
from gw6stream._intake.stream_columns import FIRST_LOOK_S, Settled, StreamColumns, needs_a_look
from gw6stream._intake.tally import event_listing, kind_of
from gw6stream._intake.timing.backlog import Backlog
from gw6stream._intake.timing.counter import counter_column
from gw6stream._intake.timing.dejitter import CROWDED_SAMPLES, SET_BACK_S
from gw6stream._intake.timing.intake import RESAMPLED_RATE_ERROR, StampIntake, Timed
from gw6stream._intake.trigger import TriggerChannel
from gw6stream._intake.units import as_microvolts, microvolts_per

__all__ = [
    "ALL_MARKERS",
    "CROWDED_SAMPLES",
    "FIRST_LABEL",
    "FIRST_LOOK_S",
    "HOUSEKEEPING",
    "NO_MARKER",
    "PROTOCOL_CODES",
    "RESAMPLED_RATE_ERROR",
    "SET_BACK_S",
    "STIMULATIONS",
    "SYMPTOMS",
    "TRIAL_S",
    "Backlog",
    "Chunk",
    "Columns",
    "Declared",
    "Echoes",
    "Event",
    "EventMatcher",
    "MarkerDecoder",
    "MarkerFormat",
    "QualityMonitor",
    "Recording",
    "RivalOutlets",
    "Settled",
    "StampIntake",
    "StreamColumns",
    "Timed",
    "TriggerChannel",
    "advice",
    "as_microvolts",
    "channel_names",
    "clean_label",
    "code_of",
    "counter_column",
    "event_listing",
    "event_name",
    "fill_missing",
    "find_channels",
    "find_column",
    "first_labels",
    "gap_note",
    "is_numbered",
    "is_site",
    "judge_columns",
    "kind_of",
    "label_key",
    "label_unit",
    "label_words",
    "lookalike_notes",
    "markers",
    "microvolts_per",
    "needs_a_look",
    "pick_electrodes",
    "resolve_conditions",
    "select_channels",
    "short_names",
    "signal",
    "stamps",
]
