"""What live and offline commands show alike. Names from users' files are never markup."""

from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from gw6stream._errors import Gw6Error, listing
from gw6stream._report import words
from gw6stream._results import REPORT

console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str, style: str | None = None) -> None:
    printable = "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
    console.print(printable, style=style)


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


def tally(conditions: dict[str, dict[str, Any]]) -> str:
    """Trials kept and dropped, and the first condition's peak."""
    kept = sum(each["n_trials"] for each in conditions.values())
    dropped = sum(each["n_markers"] for each in conditions.values()) - kept
    peak = next((each["peak"] for each in conditions.values()), None)
    return f"{kept} kept, {dropped} dropped" + (f", {_peak(peak)}" if peak else "")


def conclude(result: dict[str, Any], folder: Path, told: frozenset[str] = frozenset()) -> None:
    """Sum a result up, without repeating what has been `told`. No trial at all is an error."""
    for note in result["notes"]:
        if note not in told:
            say(f"Note: {note}", "yellow")
    channels, conditions = result["channels"], result["conditions"]
    say(f"{len(channels)} channels at {result['sfreq']:g} Hz: {listing(channels)}")
    for name, each in conditions.items():
        peak = f", {_peak(each['peak'])}" if each["peak"] else ""
        say(f"{name}: {each['n_trials']} of {words.count(each['n_markers'], 'trial')} kept{peak}")
        for line in words.drops(each):
            say(f"  {line}")
        if p_values := words.p_values(each):
            say(f"  {words.verdict(each, ongoing=False)}{words.found_by(each)} ({p_values})")
    if not any(each["n_trials"] for each in conditions.values()):
        why = result["advice"] or f"No marker of {listing(conditions)} came."
        raise Gw6Error(f"No trial was kept, so there is no curve. {why} See {folder}.")
    if result["advice"]:
        say(f"Warning: {result['advice']}", "yellow")
    say(f"Saved in {folder}. Open {folder / REPORT}", "bold")


def _peak(peak: dict[str, float]) -> str:
    return f"Sync1 peak {peak['height']:.2f} at {peak['latency_s']:.3f} s"
