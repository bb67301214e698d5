"""The settings that a command starts from."""

from pathlib import Path

from gw6stream._results import RESULT, read_result
from gw6stream._settings import Settings, load_launch


def read_settings(path: Path) -> Settings:
    """What a launch file sets, or what repeats the run that wrote a result.json."""
    if path.name == RESULT:
        return read_result(path)["settings"] | {"out": None}
    return load_launch(path).model_dump(exclude_unset=True)
