"""The ways in which the emulated Cortex can misbehave."""

from dataclasses import dataclass, field


@dataclass
class Faults:
    """Switches, which may be changed while the emulator runs."""

    logged_out: bool = False
    other_os_user: bool = False
    unapproved: bool = False
    eula_pending: bool = False
    no_eeg_licence: bool = False  # `eeg` lands in the reply's `failure` list
    licence_expired: bool = False
    sessions_left: int = 1000  # on the licence; none is on this computer until it is debited
    usb_cable: bool = False
    failed_connects: int = 0  # so many attempts to connect the headset fail
    connect_warning: int = 102  # ... and this warning says why
    no_bluetooth_right: bool = False  # a scan finds nothing, and `attention` says why
    lost_sessions: int = 0  # so many sessions are gone by the time of `subscribe`
    inactive_sessions: bool = False  # a new session is only `opened`
    no_clock_sync: bool = False  # an old Cortex, whose `time` is the wall clock's
    refused_streams: tuple[str, ...] = ()
    odd_columns: bool = False  # EEG columns in reverse order, and an unknown one among them
    errors: dict[str, list[int]] = field(default_factory=dict)  # method -> its next replies
    echo_secrets: bool = False  # error messages quote the request and every secret
    mute: bool = False  # requests get no reply
    stalled: bool = False  # no samples and no warning, as when a headset has just gone off
    send_pause_s: float = 0.0  # after each message; above a sample's period, they come ever later
    lose: int = 0  # the next so many samples are not sent
    interpolate: int = 0  # ... are made up, and flagged
    garble: int = 0  # ... are sent with cells missing
    jitter_s: float = 0.0  # sd of the noise on `time`
    time_shift_s: float = 0.0  # added to `time`, unknown to the clock sync
    contact: dict[str, int] = field(default_factory=dict)  # sensor -> quality, if not 4
