"""`listen`: live results from someone else's LSL streams."""

from typing import Annotated

import typer

from gw6nodes._cli.live import Kept, Model, live_options, start_with
from gw6nodes._cli.options import Settings, Unit, analysis_options, given, unit_name, with_options


@with_options(live=live_options, analysis=analysis_options)
def listen(
    eeg: Annotated[str, typer.Option(metavar="NAME", help="The EEG stream's name.")],
    markers: Annotated[str, typer.Option(metavar="NAME", help="The marker stream's name.")],
    trials: Kept = None,
    unit: Unit = None,
    offset: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Add this to every EEG stamp.")
    ] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="To look for the streams. Default: 10.")
    ] = None,
    model: Model = None,
    *,
    live: Settings,
    analysis: Settings,
) -> None:
    """Live results from someone else's LSL streams. Without --event, every marker counts."""
    streams = given(
        eeg=eeg, markers=markers, unit=unit and unit_name(unit), offset_s=offset, timeout_s=timeout
    )
    analysis |= given(max_trials=trials)
    start_with(
        {"source": {"kind": "lsl", "lsl": streams}, "analysis": analysis},
        given(model=model and str(model.absolute())),
        live,
    )
