"""The CSV files of an output folder."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._results.store import replace_file

_FATE_COLUMNS = [
    *("trial", "file", "onset_s", "condition", "fate", "channels"),
    *("peak_uv", "n_interpolated", "sources_removed"),
]


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in which no text can pass for a formula in a spreadsheet."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8; plain ASCII is better off without it.
    replace_file(path, text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str):
        value = value.replace("\r", " ")
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.10g}" if isinstance(value, float) else value


def write_tables(folder: Path, result: dict[str, Any]) -> None:
    fates = ([fate[column] for column in _FATE_COLUMNS] for fate in result["trials"])
    write_csv(folder / "trials.csv", _FATE_COLUMNS, fates)
    conditions = {name: each for name, each in result["conditions"].items() if each["n_trials"]}
    if not conditions:
        return
    times = np.asarray(result["times"])
    sync1 = dict(_sync1_columns(conditions))
    table = np.column_stack([times, *sync1.values()])
    write_csv(folder / "sync1.csv", ["time_s", *sync1], table.tolist())
    for kind in ("sync2", "erp", "erp_uv"):
        curves = {name: each[kind] for name, each in conditions.items()}
        if kind == "erp_uv" and (difference := result["difference"]):
            curves[" minus ".join(difference["conditions"])] = difference["erp_uv"]
        rows = (
            [name, *row]
            for name, values in curves.items()
            for row in np.vstack([times, values]).T.tolist()
        )
        write_csv(folder / f"{kind}.csv", ["condition", "time_s", *result["channels"]], rows)


def _sync1_columns(conditions: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, condition in conditions.items():
        yield name, condition["sync1"]
        if "residual" in condition:
            yield f"{name} (residual)", condition["residual"]["sync1"]
        for band, curves in condition.get("bands", {}).items():
            yield f"{name} ({band} Hz)", curves["sync1"]
