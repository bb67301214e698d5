"""Annotations that describe the signal and are no events, as MNE and EEGLAB spell them."""

SKIPPED = "BAD_ACQ_SKIP"  # a span with no real samples
INTERPOLATED = "BAD_interpolated"  # a span of samples that the headset's software made up
BREAKS = ("boundary", "EDGE boundary", "BAD boundary", "New Segment/")
