"""The settings of a run: the schema of a launch file, and of `settings` in result.json."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from gw6stream._settings.analysis import Analysis
from gw6stream._settings.emulator import Emulator
from gw6stream._settings.fields import Positive, Seconds, Section, off_as_none
from gw6stream._settings.files import Files
from gw6stream._settings.listen import Listen
from gw6stream._settings.stimulus import Stimulus

EARLY_S = 0.6
PREFIX_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,39}$"


class Cortex(Section):
    """Emotiv's Cortex service. Credentials come from the environment, never from here."""

    url: str = "wss://localhost:6868"
    ca_file: str | None = None
    headset: str | None = None
    flex_mapping: dict[str, str] = {}
    offset_s: Annotated[float, Field(ge=-2, le=2)] = 0.0  # added to every EEG stamp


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
    stop_on_detection: bool | Literal["contrast"] = False  # true: on a response to the first
    early_s: Annotated[Positive | None, BeforeValidator(off_as_none)] = EARLY_S  # of gw6-early
    max_restarts: Annotated[int, Field(ge=0)] = 5  # per node
    model: str | None = None  # a P300 model, for the classifier node
    source: Source = Source()
    stimulus: Stimulus = Stimulus()
    analysis: Analysis = Analysis()
    network: Network = Network()
    dashboard: Dashboard = Dashboard()
