"""The stages joined within one process, as `analyze` runs them."""

from gw6stream._pipeline.offline import Selection, analyze_recordings, cut_recording, select

__all__ = ["Selection", "analyze_recordings", "cut_recording", "select"]
