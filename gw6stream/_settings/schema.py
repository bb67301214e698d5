"""The settings of a run: the schema of a launch file, and of `settings` in result.json."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from gw6stream._settings.limits import MAX_CHANNELS, MAX_EPOCH_S, MAX_SFREQ, MIN_SFREQ

PAPER_WINDOW_S = 34 / 128
PAPER_SUBBANDS = [[1.0, 40.0], [1.0, 4.0], [4.0, 8.0], [8.0, 12.0], [13.0, 30.0]]
FAST_FLASH_HZ = 3.0
PREFIX_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$"


def _names(value: Any) -> Any:
    """Accept one name for a list of them, and a bare number for a name."""
    values = value if isinstance(value, list) else [value]
    return [str(item) if type(item) is int else item for item in values]


def _off(value: Any) -> Any:
    """YAML reads a bare `off` as false."""
    return None if value is False or value in ("off", "none") else value


def _rising(pair: list[float]) -> list[float]:
    if pair[0] >= pair[1]:
        raise ValueError(f"the first value ({pair[0]:g}) must be below the second ({pair[1]:g})")
    return pair


Positive = Annotated[float, Field(gt=0)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]
Seed = Annotated[int, Field(ge=0)]
Seconds = Annotated[float, Field(ge=0, le=MAX_EPOCH_S)]
Names = Annotated[list[str], BeforeValidator(_names)]
Span = Annotated[list[float], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Band = Annotated[list[Positive], Field(min_length=2, max_length=2), AfterValidator(_rising)]
Unit = Literal["V", "mV", "uV", "nV"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class Analysis(Section):
    """From samples and markers to curves. Live and offline runs share all of it."""

    events: Names = []  # "square", or "cue=T1,T2" to pool
    channels: Names = []
    exclude: Names = []
    band_hz: Band = [1.0, 20.0]
    filter: Literal["butterworth", "fft"] = "butterworth"
    history_s: Seconds | None = None  # None: 3 s, or more for a band that rings longer
    lookahead_s: Seconds | None = None  # None: 1 s, likewise
    reject_uv: Annotated[Positive | None, BeforeValidator(_off)] = 100.0
    max_interpolated_s: Seconds = 0.03
    clean: Annotated[Literal["arsd", "sobi"] | None, BeforeValidator(_off)] = None
    epoch_s: Span = [-1.0, 2.0]
    response_s: Span = [0.0, 1.0]  # the baseline is the rest of the epoch, these limits included
    window_s: Annotated[float, Field(gt=0, le=MAX_EPOCH_S)] = PAPER_WINDOW_S
    smooth: bool = False
    residual: bool = False
    subbands_hz: Annotated[list[Band], Field(max_length=16)] = []
    last_trials: Count | None = None
    forgetting: Annotated[float, Field(gt=0, lt=1)] | None = None
    max_trials: Count | None = None
    p300_s: Span = [0.25, 0.45]
    seed: Seed = 0  # of the detection test's sign flips

    @model_validator(mode="before")
    @classmethod
    def _arsd_replaces_rejection(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("clean") == "arsd":
            return {"reject_uv": None} | data
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.last_trials and self.forgetting:
            raise ValueError("choose last_trials or forgetting, not both")
        return self


class Emulator(Section):
    """The emulated headset."""

    sfreq: Annotated[float, Field(ge=MIN_SFREQ, le=MAX_SFREQ)] = 128.0
    n_channels: Annotated[int, Field(ge=2, le=MAX_CHANNELS)] = 14
    seed: Seed = 0
    erp_uv: Annotated[float, Field(ge=0)] = 20.0
    noise_to_signal: Annotated[float, Field(ge=0)] | None = None  # noise sd / ERP peak
    jitter_s: Annotated[float, Field(ge=0, le=1)] = 0.0
    rcs_uv: Annotated[float, Field(ge=0)] = 0.0  # sd of the random common signal at its peak
    rcs_width_s: Annotated[float, Field(gt=0, le=2)] = 0.4
    blinks_per_min: Annotated[float, Field(ge=0, le=60)] = 2.0
    locked_blinks: Annotated[float, Field(ge=0, le=1)] = 0.0  # share of stimuli with a blink
    clock_error_ppm: Annotated[float, Field(ge=-10_000, le=10_000)] = 0.0


class Cortex(Section):
    """Emotiv's Cortex service. Credentials come from the environment, never from here."""

    url: str = "wss://localhost:6868"
    ca_file: str | None = None
    headset: str | None = None
    flex_mapping: dict[str, str] = {}
    offset_s: Annotated[float, Field(ge=-2, le=2)] = 0.0  # added to every EEG stamp


class Listen(Section):
    """Someone else's LSL streams."""

    eeg: str | None = None
    markers: str | None = None  # leave out when the stimulus node makes the markers
    unit: Unit | None = None
    offset_s: Annotated[float, Field(ge=-2, le=2)] = 0.0  # added to every EEG stamp
    timeout_s: Annotated[float, Field(gt=0, le=3600)] = 10.0


class Files(Section):
    """Recordings, and what they may not say about themselves."""

    paths: Names = []
    sfreq: Positive | None = None
    unit: Unit | None = None
    events_table: str | None = None
    stream: str | None = None  # which signal stream of an XDF file


class Source(Section):
    kind: Literal["emulator", "cortex", "cortex-emulator", "lsl", "file"] = "emulator"
    emulator: Emulator = Emulator()
    cortex: Cortex = Cortex()
    lsl: Listen = Listen()
    file: Files = Files()

    @model_validator(mode="after")
    def _named(self) -> Self:
        if self.kind == "lsl" and not self.lsl.eeg:
            raise ValueError("kind 'lsl' needs the stream's name in source.lsl.eeg")
        if self.kind == "file" and not self.file.paths:
            raise ValueError("kind 'file' needs a recording in source.file.paths")
        return self

    @property
    def has_markers(self) -> bool:
        """Whether markers come with the EEG, so that no stimulus node runs."""
        return self.kind == "file" or (self.kind == "lsl" and self.lsl.markers is not None)


class Tone(Section):
    enabled: bool = False
    device: str | int | None = None
    frequency_hz: Annotated[float, Field(ge=20, le=20_000)] = 500.0
    volume: Annotated[float, Field(gt=0, le=1)] = 0.3


class Led(Section):
    enabled: bool = False
    port: str | None = None  # None: the one Arduino that is plugged in


class Oddball(Section):
    blocks: Count = 20
    block_size: Count = 100
    targets: Count = 15
    target_spread: Annotated[int, Field(ge=0)] = 2
    rate_hz: Annotated[float, Field(gt=0, le=10)] = 5.0
    duration_s: Annotated[float, Field(ge=0.02, le=10)] = 0.1
    target_hz: Annotated[float, Field(ge=20, le=20_000)] = 500.0
    nontarget_hz: Annotated[float, Field(ge=20, le=20_000)] = 1000.0
    rest_s: Annotated[float, Field(ge=0, le=3600)] = 10.0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if 2 * (self.targets + self.target_spread) > self.block_size:
            raise ValueError("targets plus target_spread must be at most half of block_size")
        if self.duration_s >= 1 / self.rate_hz:
            raise ValueError("duration_s must be shorter than 1 / rate_hz")
        return self


class Stimulus(Section):
    protocol: Literal["gw6", "oddball", "feedback"] = "gw6"
    trials: Count | None = None  # None: 128, or all of the oddball's blocks
    seed: Seed = 0
    interval_s: Annotated[list[Positive], Field(min_length=2, max_length=2)] = [4.0, 6.0]
    duration_s: Annotated[float, Field(ge=0.02, le=10)] = 1.0
    wrong_share: Annotated[float, Field(gt=0, lt=1)] = 0.4  # feedback protocol
    oddball: Oddball = Oddball()
    tone: Tone = Tone()
    led: Led = Led()
    allow_fast_flashes: bool = False

    @model_validator(mode="after")
    def _safe(self) -> Self:
        shortest, longest = self.interval_s
        if shortest > longest:
            raise ValueError("interval_s must be [shortest, longest]")
        rate_hz = self.oddball.rate_hz if self.protocol == "oddball" else 1 / shortest
        if self.led.enabled and rate_hz >= FAST_FLASH_HZ and not self.allow_fast_flashes:
            raise ValueError(
                f"the LEDs would flash at {rate_hz:.3g} Hz, and {FAST_FLASH_HZ:g} Hz or more can "
                "cause seizures in people with photosensitive epilepsy. Slow down, turn the LEDs "
                "off, or screen your participants and set stimulus.allow_fast_flashes: true"
            )
        if self.protocol != "oddball" and self.duration_s >= shortest:
            raise ValueError("duration_s must be shorter than interval_s, which is onset to onset")
        return self


class Network(Section):
    prefix: Annotated[str, Field(pattern=PREFIX_PATTERN)] = "gw6"
    scope: Literal["machine", "network"] = "machine"  # of LSL's discovery
    host: str = "127.0.0.1"  # where the supervisor and the accumulator listen
    port: Annotated[int, Field(ge=1024, le=65533)] | None = None  # the first of three
    keys: str | None = None  # the folder that `gw6stream keys` made
    remote: list[str] = []  # nodes that are started by hand, with `gw6stream node`
    grace_s: Seconds = 3.0  # for other programs to connect, where the first curve comes at once

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if self.host not in ("127.0.0.1", "localhost") and not self.keys:
            raise ValueError(
                f"ZeroMQ on {self.host} could be reached from other computers, so it needs CURVE "
                "keys. Make them with `gw6stream keys DIR` and set network.keys"
            )
        if self.remote and not self.port:
            raise ValueError("remote nodes must know where to connect: set network.port")
        if "accumulator" in self.remote:
            raise ValueError("the accumulator runs beside the supervisor, so it cannot be remote")
        return self


class Dashboard(Section):
    enabled: bool = True
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    browser: bool = True


class Launch(Section):
    format: Literal[1] = 1
    out: str | None = None
    speed: Annotated[float, Field(ge=0.1, le=1000)] = 1.0
    wait_for_start: bool = False
    stop_on_detection: bool = False
    max_restarts: Annotated[int, Field(ge=0)] = 5  # per node
    model: str | None = None  # a P300 model, for the classifier node
    source: Source = Source()
    stimulus: Stimulus = Stimulus()
    analysis: Analysis = Analysis()
    network: Network = Network()
    dashboard: Dashboard = Dashboard()
