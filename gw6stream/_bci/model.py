"""A trained P300 classifier, and the JSON file that holds it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, model_validator
from scipy.special import expit

from gw6stream._bci.sampling import Sampling
from gw6stream._bci.schema import Array, Number, Part, check_shape
from gw6stream._bci.scorers import Ensemble
from gw6stream._errors import Gw6Error
from gw6stream._intake import find_channels
from gw6stream._results import replace_file
from gw6stream._settings import MAX_CHANNELS
from gw6stream._trials import Cut, Window
from gw6stream._version import __version__

MODEL_FORMAT = 1
_KIND = "gw6stream P300 model"
_MAX_BYTES = 32 << 20
_RATE_TOLERANCE = 0.01  # a headset's clock may be off by this much; 250 and 256 Hz differ by more


class Model(Part):
    kind: Literal["gw6stream P300 model"] = "gw6stream P300 model"
    format: Literal[1] = 1
    version: str = __version__
    classifier: str
    channels: Annotated[list[str], Field(min_length=1, max_length=MAX_CHANNELS)]
    sampling: Sampling
    training: dict[str, Any] = Field(default_factory=dict)  # what `train` reported
    rms_uv: Array  # of each channel in a typical training epoch
    slope: Number  # with `intercept`, turns the ensemble's score into log odds
    intercept: Number
    ensemble: Ensemble

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        if len(set(self.channels)) < len(self.channels):
            raise ValueError("a channel is named twice")
        check_shape("rms_uv", self.rms_uv, len(self.channels))
        self.ensemble.check(len(self.channels), self.sampling.n_points)
        return self

    @property
    def sfreq(self) -> float:
        return self.sampling.sfreq

    @property
    def window(self) -> Window:
        """What an epocher must cut for `probability`."""
        return self.sampling.window

    def columns(self, channels: Sequence[str], sfreq: float, where: str) -> list[int]:
        """Where the model's channels are among `channels`. `where` names the file or stream."""
        if abs(sfreq / self.sfreq - 1) > _RATE_TOLERANCE:
            raise Gw6Error(
                f"The model was trained at {self.sfreq:g} Hz, and {where} is at {sfreq:g} Hz. "
                "Record at the model's rate, or train a model at this one."
            )
        try:
            return find_channels(self.channels, channels, where)
        except Gw6Error as error:
            raise Gw6Error(
                f"The model does not fit: {error} Train a model on these channels."
            ) from None

    def probability(self, cut: Cut) -> float:
        """That the stimulus was a target. The cut holds the model's channels, in its order."""
        epochs = self.sampling.points(self.sampling.filtered(cut))[None]
        return float(expit(self.slope * self.ensemble.scores(epochs)[0] + self.intercept))


def save_model(model: Model, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        replace_file(path, model.model_dump_json(indent=1).encode())
    except OSError as error:
        raise Gw6Error(f"Cannot write the model {path}: {error.strerror}.") from None


def is_model(path: Path) -> bool:
    """Whether `train` wrote this file, in whatever format."""
    return _is_ours(_read(path))


def _is_ours(content: Any) -> bool:
    return isinstance(content, dict) and content.get("kind") == _KIND


def load_model(path: Path | str) -> Model:
    content = _read(Path(path))
    if not _is_ours(content):
        raise Gw6Error(
            f"{path} is not a gw6stream model, or it is damaged. `gw6stream train` makes one."
        )
    if content.get("format") != MODEL_FORMAT:
        raise Gw6Error(
            f"{path} has format {content.get('format')}, and this gw6stream reads format "
            f"{MODEL_FORMAT}. Upgrade gw6stream, or train the model again."
        )
    try:
        return Model.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        problem = [".".join(map(str, first["loc"])), first["msg"].removeprefix("Value error, ")]
        raise Gw6Error(
            f"The model {path} is damaged ({': '.join(filter(None, problem))}). Train it again."
        ) from None


def _read(path: Path) -> Any:
    """The file's JSON, or None if it holds something else."""
    if not path.is_file():
        raise Gw6Error(f"There is no model file {path}. `gw6stream train` makes one.")
    try:
        return json.loads(path.read_bytes()) if path.stat().st_size <= _MAX_BYTES else None
    except OSError as error:
        raise Gw6Error(f"Cannot read the model {path}: {error.strerror}.") from None
    except (ValueError, RecursionError):
        return None
