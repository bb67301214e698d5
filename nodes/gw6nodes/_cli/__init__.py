"""The `gw6stream` command. Each command imports what is slow to load only when it runs."""

import io
import os
import sys
from typing import Annotated

import typer

from gw6nodes._cli import bci, export, group, listen, live, offline, setup, simulate
from gw6nodes._cli.options import Command
from gw6stream._errors import Gw6Error
from gw6stream._version import __version__

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, list[Command]] = {
    "Live": [live.demo, live.run, listen.listen, live.replay, live.node],
    "Offline": [
        offline.analyze,
        group.group,
        offline.info,
        offline.report,
        export.export,
        simulate.simulate,
    ],
    "P300 classifier": [bci.train, bci.score],
    "Set-up": [setup.init, setup.doctor, setup.keys],
}
for _panel, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gw6stream {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """See a brain's response to a stimulus while the experiment runs. Try: gw6stream demo"""


def main() -> None:
    is_windows = os.name == "nt"
    # Windows writes redirected output in a code page, which has one script only.
    encoding = "utf-8" if is_windows and not os.environ.get("PYTHONIOENCODING") else None
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=encoding, errors="replace", line_buffering=True)
    # Given no arguments, typer on Windows expands them itself, and reads rec[1].csv as rec1.csv.
    arguments = [
        os.path.expanduser(each) if is_windows and each[:2] in ("~/", "~\\") else each  # noqa: PTH111
        for each in sys.argv[1:]
    ]
    try:
        app(arguments, prog_name="gw6stream")
    except Gw6Error as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        sys.exit(
            f"Error: {error.strerror or error}{f': {error.filename}' if error.filename else ''}"
        )
    except MemoryError:
        sys.exit("Error: out of memory. Use fewer channels, sub-bands or conditions.")
