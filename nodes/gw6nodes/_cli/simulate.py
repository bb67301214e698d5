"""`simulate`: the GW6 paper's emulation study."""

from typing import Annotated

import typer


def simulate(
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="The output folder; else a dated one under runs/."),
    ] = None,
    trials: Annotated[int, typer.Option(min=2, max=2000, help="Trials in each run.")] = 100,
    seed: Annotated[int, typer.Option(min=0, help="Of the emulated signal.")] = 0,
) -> None:
    """Repeat the GW6 paper's study on emulated EEG: noise, jitter and the five residual cases."""
    from rich import box
    from rich.console import Console
    from rich.progress import track
    from rich.table import Column, Table

    from gw6nodes._study import study, views
    from gw6stream._results import STUDY_OUTPUT, STUDY_PAGE, STUDY_TABLE, claim_folder

    folder = claim_folder(out, STUDY_OUTPUT)
    status = Console(stderr=True)
    setups = track(
        study.SETUPS, "Simulating", console=status, transient=True, disable=not status.is_terminal
    )
    outcomes = [study.run(setup, trials, seed) for setup in setups]
    views.write(folder, outcomes, trials, seed)

    name, *measures = views.HEADER
    columns = [Column(name, no_wrap=True), *(Column(each, justify="right") for each in measures)]
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for outcome in outcomes:
        table.add_row(*views.cells(outcome))
    Console().print(table)
    typer.echo(f"Figures: {folder / STUDY_PAGE}\nTable: {folder / STUDY_TABLE}")
