"""Options that several commands share, and how they become settings."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gw6stream._settings import ANALYSIS_OPTIONS, FILE_OPTIONS, Settings, read_options

Command = Callable[..., None]


def _in(panel: str, text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


_analysis = functools.partial(_in, "Analysis")
_file = functools.partial(_in, "What a file may not say about itself")

Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="The output folder. Default: runs/DATE_TIME.")
]
Channels = Annotated[list[str] | None, _analysis("Use only these channels.", "A,B")]
Exclude = Annotated[list[str] | None, _analysis("Leave these channels out.", "A,B")]
Unit = Annotated[str | None, _file("The unit of the samples.", "V|mV|uV|nV")]
Scale = Annotated[float | None, _file("µV in one unit of the samples, in place of --unit.", "X")]
Labels = Annotated[
    list[str] | None, _file("Names for all columns, or all electrodes; - skips one.", "A,B")
]
Fresh = Annotated[
    bool, _analysis("Inherit no setting from the live run that made the file.", None, "--fresh")
]
_Pair = tuple[float, float] | None


def analysis_options(
    event: Annotated[
        list[str] | None,
        _analysis(
            "The stimulus. Repeat for more conditions. cue=T1,T2 pools; face=img_* is a pattern, "
            "and face=class:face a JSON marker's field.",
            "EVENT",
        ),
    ] = None,
    method: Annotated[
        str | None, _analysis("robust masks artifacts and whitens. Default: paper.", "paper|robust")
    ] = None,
    channels: Channels = None,
    exclude: Exclude = None,
    band: Annotated[_Pair, _analysis("Band-pass in Hz. Default: 1 20.", "LOW HIGH")] = None,
    reject: Annotated[
        str | None, _analysis("Drop a trial that exceeds this. Default: 100.", "UV|off")
    ] = None,
    clean: Annotated[str | None, _analysis("Remove artifacts.", "mask|arsd|sobi|off")] = None,
    residual: Annotated[
        bool | None,
        _analysis("Add GW6 of the non-phase-locked part.", None, "--residual/--no-residual"),
    ] = None,
    subbands: Annotated[
        str | None, _analysis("Further bands in Hz, or the paper's.", "4-8,8-12|paper|off")
    ] = None,
    smooth: Annotated[
        bool | None, _analysis("Smooth the curves.", None, "--smooth/--no-smooth")
    ] = None,
    window: Annotated[
        float | None, _analysis("The correlation window. Default: 0.266.", "SECONDS")
    ] = None,
    epoch: Annotated[_Pair, _analysis("In seconds. Default: -1 2.", "START END")] = None,
    response: Annotated[
        _Pair, _analysis("The epoch outside this is baseline. Default: 0 1.", "START END")
    ] = None,
    filter_: Annotated[
        str | None, _analysis("fft is the paper's, offline only.", "butterworth|fft", "--filter")
    ] = None,
    lookahead: Annotated[
        float | None, _analysis("EEG to wait for after the epoch. Default: 1.", "SECONDS")
    ] = None,
    last: Annotated[int | None, _analysis("Keep only the last N trials in a curve.", "N")] = None,
    forgetting: Annotated[
        float | None, _analysis("Multiply earlier trials' weight by this at each trial.", "0..1")
    ] = None,
) -> Settings:
    """The `analysis` section, as far as the command line sets it."""
    typed = {name.rstrip("_"): value for name, value in locals().items()}
    return read_options(typed, ANALYSIS_OPTIONS)[0]


def file_options(
    sfreq: Annotated[float | None, _file("The sampling rate.", "HZ")] = None,
    unit: Unit = None,
    scale: Scale = None,
    labels: Labels = None,
    events_table: Annotated[
        Path | None, _file("Take the events from this table, such as events.tsv.", "FILE")
    ] = None,
    stream: Annotated[
        str | None, _file("Which stream of an XDF file, or matrix of a .mat.", "NAME")
    ] = None,
) -> Settings:
    """The `source.file` section without its paths."""
    return read_options(locals(), FILE_OPTIONS)[0]


def with_options(**groups: Callable[..., Settings]) -> Callable[[Command], Command]:
    """Give a command each group's options, and pass it the group's result under that keyword."""

    def extend(command: Command) -> Command:
        members = {key: inspect.signature(group).parameters for key, group in groups.items()}

        @functools.wraps(command)
        def extended(**values: Any) -> None:
            for key, group in groups.items():
                values[key] = group(**{name: values.pop(name) for name in members[key]})
            command(**values)

        own = inspect.signature(command).parameters
        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY)
            for each in (own, *members.values())
            for name, parameter in each.items()
            if name not in groups
        ]
        extended.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        extended.__annotations__ = {each.name: each.annotation for each in parameters}
        return extended

    return extend


def given(**values: Any) -> Settings:
    return {key: value for key, value in values.items() if value is not None}


def merged(base: Settings, changes: Settings) -> Settings:
    """`base` with `changes`, section by section."""
    return base | {
        key: merged(base.get(key, {}), value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }
