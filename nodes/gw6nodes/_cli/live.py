"""`demo`, `run`, `replay` and `node`."""

from pathlib import Path
from typing import Annotated

import typer

from gw6nodes._cli.offline import File
from gw6nodes._cli.options import (
    Fresh,
    Out,
    analysis_options,
    file_options,
    given,
    merged,
    with_options,
)
from gw6nodes._cli.settings import read_settings
from gw6nodes._node_table import NODES, check_node_name
from gw6stream._errors import Gw6Error, listing
from gw6stream._settings import Settings, number_or_off, validate_launch

DEMO_TRIALS = 24
LaunchFile = Annotated[Path, typer.Argument(metavar="LAUNCH.yaml")]
Speed = Annotated[
    float | None, typer.Option(metavar="X", help="Let stream time run X times faster.")
]
Stimuli = Annotated[int | None, typer.Option(metavar="N", help="How many stimuli.")]
Kept = Annotated[int | None, typer.Option(metavar="N", help="End once N trials are kept.")]
Model = Annotated[Path | None, typer.Option(metavar="PATH", help="Classify P300s with this model.")]
Seed = Annotated[int | None, typer.Option(metavar="S", help="Of the schedule and the emulator.")]


def live_options(
    out: Out = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Do not open the dashboard.")
    ] = False,
    wait: Annotated[
        bool, typer.Option("--wait", help="Show the signal, and wait for Start.")
    ] = False,
    stop_on_detection: Annotated[
        bool, typer.Option("--stop-on-detection", help="End once a response is found.")
    ] = False,
    stop_on_contrast: Annotated[
        bool, typer.Option("--stop-on-contrast", help="End once the first two conditions differ.")
    ] = False,
    early: Annotated[
        str | None,
        typer.Option(metavar="SECONDS|off", help="How far gw6-early reaches. Default: 0.6."),
    ] = None,
    prefix: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of our LSL streams. Default: gw6.")
    ] = None,
    scope: Annotated[
        str | None, typer.Option(metavar="machine|network", help="How far LSL looks for streams.")
    ] = None,
) -> Settings:
    if stop_on_detection and stop_on_contrast:
        raise Gw6Error("Choose --stop-on-detection or --stop-on-contrast, not both.")
    return given(
        out=out and str(out),
        wait_for_start=wait or None,
        stop_on_detection="contrast" if stop_on_contrast else stop_on_detection or None,
        early_s=early and number_or_off(early, "--early", "seconds"),
        network=given(prefix=prefix, scope=scope) or None,
        dashboard={"browser": False} if no_browser else None,
    )


def start_with(*layers: Settings) -> None:
    from gw6nodes._cli.running import start_run

    settings: Settings = {}
    for layer in layers:
        settings = merged(settings, layer)
    start_run(validate_launch(settings, "The options"))


def _emulation(trials: int | None, seed: int | None, speed: float | None) -> Settings:
    stimulus = given(trials=trials, seed=seed)
    sources = None if seed is None else {"emulator": {"seed": seed}}
    return given(speed=speed, stimulus=stimulus or None, source=sources)


@with_options(live=live_options, analysis=analysis_options)
def demo(
    trials: Stimuli = DEMO_TRIALS,
    seed: Seed = None,
    source: Annotated[
        str,
        typer.Option(
            metavar="emulator|cortex-emulator",
            help="The second runs the real Cortex bridge against an emulated Cortex.",
        ),
    ] = "emulator",
    speed: Speed = None,
    realistic: Annotated[
        bool, typer.Option("--realistic", help="A weak response and many blinks, as in real EEG.")
    ] = False,
    *,
    live: Settings,
    analysis: Settings,
) -> None:
    """The whole live system, with an emulated headset."""
    if source not in ("emulator", "cortex-emulator"):
        raise Gw6Error(f"--source must be emulator or cortex-emulator, not '{source}'.")
    headset = given(kind=source, emulator={"realistic": True} if realistic else None)
    start_with(_emulation(trials, seed, speed), {"source": headset, "analysis": analysis}, live)


@with_options(live=live_options, analysis=analysis_options)
def run(
    launch_file: Annotated[
        Path | None,
        typer.Argument(metavar="LAUNCH.yaml", help="Or the result.json of a run to repeat."),
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Go on with the run that broke off there.")
    ] = None,
    trials: Annotated[
        int | None, typer.Option(metavar="N", help="Stimuli; with others' markers, kept trials.")
    ] = None,
    seed: Seed = None,
    speed: Speed = None,
    model: Model = None,
    *,
    live: Settings,
    analysis: Settings,
) -> None:
    """Run the experiment that a launch file describes. Options overrule the file."""
    if resume:
        from gw6nodes._cli.running import resume_run

        if launch_file or analysis or trials or seed or speed or model or set(live) - {"dashboard"}:
            raise Gw6Error("A resumed run keeps its settings: give only --resume and --no-browser.")
        resume_run(resume, "dashboard" not in live)
        return
    if launch_file is None:
        raise Gw6Error("Name a launch file. `gw6stream init` writes one to start from.")
    settings = read_settings(launch_file)
    if trials is not None and validate_launch(settings, str(launch_file)).source.has_markers:
        analysis, trials = analysis | {"max_trials": trials}, None
    changes = given(analysis=analysis, model=model and str(model.absolute()))
    start_with(settings, _emulation(trials, seed, speed), changes, live)


@with_options(live=live_options, analysis=analysis_options, reading=file_options)
def replay(
    file: File,
    speed: Speed = None,
    trials: Kept = None,
    fresh: Fresh = False,
    *,
    live: Settings,
    analysis: Settings,
    reading: Settings,
) -> None:
    """Send a recording through the live processes."""
    from gw6nodes._cli.display import say
    from gw6stream._pipeline import INHERITED, open_files

    analysis |= given(max_trials=trials)
    (recording, *others), launch = open_files([file], reading, analysis, {} if fresh else None)
    if others:
        raise Gw6Error(f"{file} matches {len(others) + 1} recordings. Name one of them.")
    for note in recording.notes:
        if note.startswith(INHERITED):  # the source node tells the rest
            say(f"Note: {note}", "yellow")
    start_with(launch.model_dump(), given(speed=speed), live)


def node(
    name: Annotated[str, typer.Argument(metavar="NAME", help=listing(NODES))],
    launch_file: LaunchFile,
    out: Out = None,
) -> None:
    """Run one node: alone, or for a supervisor on another computer."""
    from gw6nodes._cli.running import run_node

    check_node_name(name)
    settings = read_settings(launch_file) | given(out=out and str(out))
    run_node(name, validate_launch(settings, str(launch_file)))
