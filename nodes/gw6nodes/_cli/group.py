"""`group`."""

from pathlib import Path
from typing import Annotated

import typer

from gw6nodes._cli.offline import BaseLaunch, base_settings
from gw6nodes._cli.options import Fresh, analysis_options, file_options, with_options
from gw6stream._errors import Gw6Error
from gw6stream._settings import Settings


@with_options(analysis=analysis_options, reading=file_options)
def group(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE_OR_BIDS_FOLDER",
            help="A table has the columns participant and file, and one for each factor.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Its finished results are reused. Default: runs/group_NAME."
        ),
    ] = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Default: every column that varies within a person."),
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=A,B", help="Use only these rows.")
    ] = None,
    auroc: Annotated[
        bool, typer.Option("--auroc", help="Add each person's cross-validated P300 AUROC.")
    ] = False,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    launch_file: BaseLaunch = None,
    fresh: Fresh = False,
    *,
    analysis: Settings,
    reading: Settings,
) -> None:
    """Analyze each person of a study, then average and test over people."""
    from gw6nodes._cli.display import progress_bar, say
    from gw6stream._group import Options, Study, findings, read_design, usable_cores
    from gw6stream._results import REPORT

    if jobs and scheduler:
        raise Gw6Error("A cluster's workers set the number of processes. Leave out --jobs.")
    design = read_design(source, factor or (), only or ())
    options = Options(reading, analysis, base_settings(launch_file, fresh), auroc)
    study = Study(design, options, out or Path("runs", f"group_{source.resolve().stem}"))
    n_cells, n_reused = len(design.cells), 0
    with progress_bar() as bar:
        task = bar.add_task("Analyzing", total=n_cells, tally="")
        for done, outcome in enumerate(study.analyze(jobs or usable_cores(), scheduler), start=1):
            for failure in outcome.failures:
                say(f"Not analyzed: {failure}", "yellow")
            n_reused += bool(outcome.person and outcome.person.reused)
            bar.update(task, completed=done, tally=f"{done}/{n_cells}")
        bar.update(task, description="Testing")
        result = study.conclude()
    if n_reused:
        say(f"Reused {n_reused} of {n_cells} results.")
    say(f"Method: {result.method}")
    for line in findings(result):
        say(line)
    for note in result.notes:
        say(f"Note: {note}", "yellow")
    say(f"Report: {study.folder / REPORT}")
