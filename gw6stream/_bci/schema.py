"""What the parts of a model file have in common."""

from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

_LARGEST = 1e20  # so that no product of a model's numbers overflows


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _array(value: Any) -> np.ndarray:
    array = np.asarray(value)
    if array.dtype.kind not in "if" or not array.size or not (np.abs(array) < _LARGEST).all():
        raise ValueError("must be an array of finite numbers")
    return np.ascontiguousarray(array, dtype=np.float64)


Number = Annotated[float, Field(gt=-_LARGEST, lt=_LARGEST)]
Array = Annotated[np.ndarray, PlainValidator(_array), PlainSerializer(lambda array: array.tolist())]


def check_shape(name: str, array: np.ndarray, *shape: int) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
