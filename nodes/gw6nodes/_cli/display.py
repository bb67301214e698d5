"""What live and offline commands show alike. Names from users' files are never markup."""

import re
from collections.abc import Mapping
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from gw6stream._errors import Gw6Error, listing
from gw6stream._report import verdicts, words
from gw6stream._results import REPORT, ConditionSummary, RunResult

console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str, style: str | None = None) -> None:
    printable = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    console.print(printable, style=style)


def pasteable(advice: str) -> str:
    """With its `command` on a line of its own, ready to be copied."""
    return re.sub(r": `(gw6stream .+)` ?", r":\n    \1\n", advice)


def progress_bar() -> Progress:
    """Its tasks have a description before the bar and the field `tally` after it."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TextColumn("{task.fields[tally]}", markup=False),
        console=console,
        transient=True,
        refresh_per_second=2,
        disable=not console.is_terminal,
    )


def tally(conditions: Mapping[str, ConditionSummary]) -> str:
    """Trials kept and dropped, and the first condition's Sync1."""
    kept = sum(each.n_trials for each in conditions.values())
    dropped = sum(each.n_markers for each in conditions.values()) - kept
    first = next(iter(conditions.values()), None)
    return f"{kept} kept, {dropped} dropped{_sync1(first) if first else ''}"


def conclude(result: RunResult, folder: Path, told: frozenset[str] = frozenset()) -> None:
    """Sum a result up, without repeating what has been `told`. No trial at all is an error."""
    for note in result.notes:
        if note not in told:
            say(f"Note: {note}", "yellow")
    channels, conditions = result.channels, result.conditions
    say(f"{len(channels)} channels at {result.sfreq:g} Hz: {listing(channels)}")
    say(f"Method: {words.method(result.settings.analysis)}")
    if contrast := result.contrast:
        say(f"{verdicts.contrast_name(contrast)}:", "bold")
        _state(verdicts.of_contrast(contrast, ongoing=False))
    for name, each in conditions.items():
        say(f"{name}: {words.kept(each)}{_sync1(each)}")
        for line in words.drops(each):
            say(f"  {line}")
        if each.n_markers:
            _state(verdicts.of_response(each, ongoing=False))
    if not any(each.n_trials for each in conditions.values()):
        why = pasteable(result.advice or "") or f"No marker of {listing(conditions)} came."
        raise Gw6Error(f"No trial was kept, so there is no curve. {why} See {folder}.")
    if result.advice:
        say(f"Warning: {pasteable(result.advice)}", "yellow")
    say(f"Saved in {folder}. Open {folder / REPORT}", "bold")


def _state(statement: verdicts.Statement) -> None:
    if statement.p_values:
        say(f"  {statement.sentence()}")
    for warning in statement.warnings:
        say(f"  Warning: {warning}", "yellow")


def _sync1(condition: ConditionSummary) -> str:
    height = verdicts.sync1_height(condition.peak, condition.detection)
    return f", Sync1 {height}" if condition.n_trials else ""
