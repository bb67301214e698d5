"""`analyze`, `info` and `report`."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gw6nodes._cli.options import Fresh, Out, analysis_options, file_options, with_options
from gw6nodes._cli.settings import read_settings
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import Settings

if TYPE_CHECKING:
    from gw6stream._results import Findings

File = Annotated[Path, typer.Argument(metavar="FILE", help="A recording, or a live run's folder.")]
BaseLaunch = Annotated[
    Path | None,
    typer.Option("--launch", metavar="FILE", help="Start from this file's analysis settings."),
]


def base_settings(launch_file: Path | None, fresh: bool) -> Settings | None:
    """The analysis that the options start from. None leaves that to a live run's recording."""
    if launch_file:
        return dict(read_settings(launch_file).get("analysis", {}))
    return {} if fresh else None


@with_options(analysis=analysis_options, reading=file_options)
def analyze(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Their trials are pooled.")
    ],
    out: Out = None,
    launch_file: BaseLaunch = None,
    fresh: Fresh = False,
    *,
    analysis: Settings,
    reading: Settings,
) -> None:
    """Compute the curves of recordings, as a live run would."""
    from gw6nodes._cli import display
    from gw6stream._pipeline import analyze_recordings, open_files
    from gw6stream._results import claim_folder, write_output

    base = base_settings(launch_file, fresh)
    with display.progress_bar() as bar:
        task = bar.add_task("Reading", total=None, tally="")
        recordings, launch = open_files(files, reading, analysis, base)
        folder = claim_folder(str(out) if out else None)
        bar.update(task, description="Analyzing", total=sum(r.duration_s for r in recordings))

        def show(done_s: float, findings: "Findings") -> None:
            if not bar.disable:
                bar.update(task, completed=done_s, tally=display.tally(findings.summaries()))

        result = analyze_recordings(recordings, launch, show)
        write_output(folder, result)
    display.conclude(result, folder)


@with_options(reading=file_options)
def info(
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    *,
    reading: Settings,
) -> None:
    """List a recording's rate, channels and events."""
    from gw6nodes._cli.display import say
    from gw6stream._intake import event_listing
    from gw6stream._pipeline import open_recordings

    recording, *others = open_recordings([file], reading)
    if others:
        raise Gw6Error(f"{file} matches {len(others) + 1} recordings. Name one of them.")
    events = dict(Counter(event.name for event in recording.events).most_common())
    if as_json:
        keys = ("sfreq", "channels", "duration_s", "ignored", "notes")
        print(json.dumps({key: getattr(recording, key) for key in keys} | {"events": events}))
        return
    say(f"{recording.path.name}: {recording.duration_s:.1f} s at {recording.sfreq:g} Hz")
    say(f"EEG channels ({len(recording.channels)}): {listing(recording.channels, 512)}")
    if recording.ignored:
        say(f"Not EEG: {listing(recording.ignored)}")
    say(f"Events: {event_listing(events)}")
    for note in recording.notes:
        say(f"Note: {note}", "yellow")


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run's output folder.")],
) -> None:
    """Rebuild a run's report and CSV files from its result.json."""
    from gw6nodes._cli.display import say
    from gw6stream._results import REPORT, RESULT, write_views

    folder = folder.parent if folder.name == RESULT else folder
    write_views(folder)
    say(f"Wrote {folder / REPORT}")
