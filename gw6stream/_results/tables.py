"""The CSV files of an output folder."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from gw6stream._disk import replace_file
from gw6stream._results.record import RunResult, TrialFate


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table in which no text can pass for a formula in a spreadsheet."""
    replace_file(path, _csv(header, rows))


def _csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel needs the byte-order mark to read UTF-8; plain ASCII is better off without it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str):
        value = value.replace("\r", " ")
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.10g}" if isinstance(value, float) else value


def csv_files(result: RunResult) -> Iterator[tuple[str, bytes]]:
    """The name and content of each."""
    columns = [each.name for each in fields(TrialFate)]
    fates = ([*vars(fate).values(), result.method] for fate in result.trials)
    yield "trials.csv", _csv([*columns, "method"], fates)
    conditions = {name: each for name, each in result.conditions.items() if each.n_trials}
    if not conditions:
        return
    sync1 = dict(_sync1_columns(result))
    table = np.column_stack([result.times, *sync1.values()])
    yield "sync1.csv", _csv(["time_s", *sync1], table.tolist())
    for kind in ("sync2", "erp", "erp_uv"):
        curves = {name: getattr(each, kind) for name, each in conditions.items()}
        if kind == "erp_uv" and (difference := result.difference):
            curves[" minus ".join(difference.conditions)] = difference.erp_uv
        rows = (
            [name, *row]
            for name, values in curves.items()
            for row in np.vstack([result.times, values]).T.tolist()
        )
        yield f"{kind}.csv", _csv(["condition", "time_s", *result.channels], rows)


def _sync1_columns(result: RunResult) -> Iterator[tuple[str, np.ndarray]]:
    for name, condition in result.conditions.items():
        if condition.sync1 is not None:
            yield name, condition.sync1
        if condition.residual:
            yield f"{name} (residual)", condition.residual.sync1
        for band, curves in (condition.bands or {}).items():
            yield f"{name} ({band} Hz)", curves.sync1
    if result.contrast:
        yield " minus ".join(result.contrast.conditions), result.contrast.sync1
