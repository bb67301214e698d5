"""Sizes beyond which input is refused, before anything is allocated for it."""

from gw6stream._errors import Gw6Error

MAX_CHANNELS = 512
MIN_SFREQ = 16.0
MAX_SFREQ = 20_000.0
MAX_EPOCH_S = 60.0
MAX_CORRELATIONS = 600_000_000  # pairs x points of one curve; 256 channels at 2 kHz need 196 M
MAX_LAUNCH_BYTES = 256 * 1024
MAX_LAUNCH_DEPTH = 16


def check_signal(n_channels: int, sfreq: float, where: str) -> None:
    """Refuse a channel count or rate outside the limits. `where` names the file or stream."""
    if n_channels > MAX_CHANNELS:
        raise Gw6Error(f"{where} has {n_channels} channels; the limit is {MAX_CHANNELS}.")
    if not MIN_SFREQ <= sfreq <= MAX_SFREQ:
        raise Gw6Error(
            f"{where} has a rate of {sfreq:g} Hz; the limits are {MIN_SFREQ:g} and "
            f"{MAX_SFREQ:g} Hz."
        )
