"""`listen`: live results from someone else's LSL streams."""

from typing import Annotated, Any

import typer

from gw6nodes._cli.live import Kept, Model, live_options, start_with
from gw6nodes._cli.options import analysis_options, given, with_options
from gw6stream._settings import FILE_OPTIONS, Settings, read_options


def _stream(text: str, metavar: str | None = None, *names: str) -> Any:
    panel = "What a stream may not say about itself"
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def stream_options(
    sfreq: Annotated[float | None, _stream("The true sampling rate.", "HZ")] = None,
    unit: Annotated[str | None, _stream("The unit of the samples.", "V|mV|uV|nV")] = None,
    scale: Annotated[
        float | None, _stream("µV in one unit of the samples, in place of --unit.", "X")
    ] = None,
    labels: Annotated[list[str] | None, _stream("Names for the columns, in order.", "A,B")] = None,
    offset: Annotated[float | None, _stream("Add this to every EEG stamp.", "SECONDS")] = None,
    restamp: Annotated[
        bool, _stream("Ignore all stamps, and time EEG and markers by arrival.", None, "--restamp")
    ] = False,
) -> Settings:
    """What the `source.lsl` section says of the EEG."""
    like_a_file = {"sfreq": sfreq, "unit": unit, "scale": scale, "labels": labels}
    timing = given(offset_s=offset, restamp=restamp or None)
    return read_options(like_a_file, FILE_OPTIONS)[0] | timing


@with_options(stream=stream_options, live=live_options, analysis=analysis_options)
def listen(
    eeg: Annotated[str, typer.Option(metavar="NAME", help="The EEG stream's name.")],
    markers: Annotated[
        list[str],
        typer.Option(
            metavar="NAME",
            help="A marker stream's name, or the EEG's for its trigger channel. Repeat for more.",
        ),
    ],
    trials: Kept = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="To look for the streams. Default: 10 for the EEG, and no end for markers.",
        ),
    ] = None,
    model: Model = None,
    *,
    stream: Settings,
    live: Settings,
    analysis: Settings,
) -> None:
    """Live results from someone else's LSL streams. Without --event, every marker counts."""
    stream |= given(eeg=eeg, markers=markers, timeout_s=timeout)
    analysis |= given(max_trials=trials)
    start_with(
        {"source": {"kind": "lsl", "lsl": stream}, "analysis": analysis},
        given(model=model and str(model.absolute())),
        live,
    )
