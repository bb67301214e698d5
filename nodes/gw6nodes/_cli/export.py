"""`export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gw6nodes._cli.offline import File
from gw6nodes._cli.options import file_options, with_options
from gw6stream._errors import Gw6Error
from gw6stream._settings import Settings


def _bids(text: str, **limits: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="BIDS", **limits)


@with_options(reading=file_options)
def export(
    file: File,
    format_: Annotated[
        str | None,
        typer.Option("--format", metavar="fif|edf|eeglab|bids", help="Default: by --out's ending."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="A .fif, .edf or .set file, or a folder. Default: beside the recording.",
        ),
    ] = None,
    subject: Annotated[str | None, _bids("Default: 01.")] = None,
    session: Annotated[str | None, _bids("Default: none.")] = None,
    task: Annotated[str | None, _bids("Default: gw6.")] = None,
    run: Annotated[int | None, _bids("Default: none.", min=0)] = None,
    *,
    reading: Settings,
) -> None:
    """Write a run's EEG, events and gaps as FIF, EDF+, EEGLAB or BIDS."""
    from gw6nodes._cli.display import say
    from gw6stream import _export
    from gw6stream._pipeline import open_recordings

    recording, *others = open_recordings([file], reading)
    if others:
        raise Gw6Error(f"{file} matches {len(others) + 1} recordings. Export one at a time.")
    names = _export.BidsNames(subject, session, task, run)
    target = _export.choose_target(recording.path, out, format_, names)
    path, notes = _export.export(recording, target)
    for note in recording.notes + notes:
        say(f"Note: {note}", "yellow")
    say(f"Wrote {path}")
