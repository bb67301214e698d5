"""`init`, `doctor` and `keys`."""

from pathlib import Path
from typing import Annotated

import typer

from gw6stream._errors import Gw6Error
from gw6stream._settings import Launch, load_launch
from gw6stream._shell import command_line


def init(
    path: Annotated[Path, typer.Argument(metavar="[LAUNCH.yaml]")] = Path("launch.yaml"),
) -> None:
    """Write a commented launch file, which runs on the emulator as it is."""
    path = path / "launch.yaml" if path.is_dir() else path
    if path.exists():
        raise Gw6Error(f"{path} exists and is not overwritten. Name another file.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(Path(__file__).with_name("template.yaml").read_bytes())
    print(f"Wrote {path}. Edit it, then: {command_line('run', path)}")


def doctor(
    launch_file: Annotated[
        Path | None,
        typer.Argument(metavar="[LAUNCH.yaml]", help="Check what this experiment needs."),
    ] = None,
) -> None:
    """Check LSL, sound, the LED box, Cortex and the signal, and say how to mend each."""
    from gw6nodes._cli.display import say
    from gw6nodes._doctor import examine

    n_problems = 0
    for check in examine(load_launch(launch_file) if launch_file else Launch()):
        say(check.title, "bold")
        for ok, text in check.findings:
            mark, style = (
                ("ok", "green") if ok else ("FIX", "red") if check.needed else ("--", None)
            )
            say(f"  {mark:<4}{text}", style)
            n_problems += check.needed and not ok
    if n_problems:
        raise Gw6Error(f"Mend what is marked FIX ({n_problems}), then run this again.")
    what = str(launch_file) if launch_file else "the demo"
    say(f"All that {what} needs is in order. What is marked -- matters only if you use it.")


def keys(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make the CURVE keys that ZeroMQ needs between computers."""
    from gw6stream._streams import make_keys

    make_keys(folder)
    print(f"Made keys in {folder}. Copy the folder to each computer, and name it in network.keys.")
