"""The command that analyzes a run's EEG again, by the robust method."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gw6stream._settings import ANALYSIS_OPTIONS, FILE_OPTIONS, Launch
from gw6stream._shell import command_line

_REPLACED = ("method", "clean", "trials")  # robust cleans in its own way, and keeps more trials


def robust_command(launch: Launch, live: bool) -> str | None:
    """None if the EEG is in no file. A live run's recording holds the run's settings."""
    if live:
        clean = ["--clean", "off"] * bool(launch.analysis.clean)
        words = [launch.out, "--method", "robust", *clean] if launch.out else []
        return command_line("analyze", *words) if words else None
    files = launch.source.file
    if not (files.paths and all(Path(path).exists() for path in files.paths)):
        return None
    analysis = {name: each for name, each in ANALYSIS_OPTIONS.items() if name not in _REPLACED}
    may_inherit = any(Path(path).is_dir() or path.endswith(".xdf") for path in files.paths)
    return command_line(
        "analyze",
        *files.paths,
        *["--fresh"] * may_inherit,
        *_options(files.model_dump(exclude_defaults=True), FILE_OPTIONS),
        *_options(launch.analysis.model_dump(exclude_defaults=True), analysis),
        *("--method", "robust"),
    )


def _options(chosen: Mapping[str, Any], options: Mapping[str, tuple[str, Any]]) -> Iterator[str]:
    for name, (key, _) in options.items():
        if key not in chosen:
            continue
        flag, value = f"--{name.replace('_', '-')}", chosen[key]
        if value is True:
            yield flag
        elif value is None:
            yield from (flag, "off")
        elif name == "event":
            yield from (word for each in value for word in (flag, each))
        elif name == "subbands":
            yield from (flag, ",".join(f"{low:g}-{high:g}" for low, high in value))
        elif isinstance(value, list) and isinstance(value[0], str):
            yield from (flag, ",".join(value))
        else:
            yield from (flag, *map(_word, value if isinstance(value, list) else [value]))


def _word(value: str | float) -> str:
    return value if isinstance(value, str) else repr(value).removesuffix(".0")
