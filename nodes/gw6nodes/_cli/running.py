"""Carries a live command out: a whole supervised run, or one node."""

import contextlib
import logging
import os
import sys
from contextlib import closing
from pathlib import Path

from gw6nodes._awake import keeping_awake
from gw6nodes._cli import display
from gw6nodes._cli.stop_signals import on_stop_signals
from gw6nodes._cli.terminal import Terminal
from gw6nodes._folder import held
from gw6nodes._live_launch import for_live_use
from gw6nodes._node_table import NODES
from gw6nodes._nodes.shell import work
from gw6nodes._supervisor import Ledger, supervise
from gw6nodes._transport.link import Link, LoneLink, SupervisedLink
from gw6stream._errors import Gw6Error
from gw6stream._results import (
    LEDGER,
    LIVE_OUTPUT,
    LOG,
    RESULT,
    Output,
    claim_folder,
    is_of_run,
    open_result,
    read_result,
)
from gw6stream._settings import Launch, validate_launch
from gw6stream._shell import command_line
from gw6stream._streams import own_configuration, tcp

log = logging.getLogger(__name__)

_REMOTE_PATIENCE_S = 10.0
_SLOW_BAND_S = 6.0  # the longest look-ahead that a filter takes unasked
_LONE_TAIL_S = 2.0  # beyond the epoch and its look-ahead


def start_run(launch: Launch) -> None:
    launch = for_live_use(launch)
    own_configuration()
    folder = claim_folder(launch.out, LIVE_OUTPUT)
    with held(folder, "supervisor"):
        (folder / LOG).touch()  # a folder that cannot be written must show before the experiment
        (folder / LEDGER).unlink(missing_ok=True)  # of a run that got no further
        launch = launch.model_copy(update={"out": str(folder.absolute())})
        _supervise(Ledger(launch), folder, launch.dashboard.browser)


def resume_run(folder: Path, open_browser: bool) -> None:
    if not folder.is_dir():
        raise Gw6Error(f"There is no folder {folder}. --resume takes a run's output folder.")
    own_configuration()
    with held(folder, "supervisor"):
        ledger = Ledger.resume(folder)
        if (folder / RESULT).is_file() and read_result(folder).get("complete"):
            raise Gw6Error(f"The run in {folder} is complete. `gw6stream report` redraws it.")
        ledger.add_note(f"The run broke off after marker {len(ledger.markers)}, and was resumed.")
        _supervise(ledger, folder, open_browser and ledger.launch.dashboard.browser)


def _supervise(ledger: Ledger, folder: Path, open_browser: bool) -> None:
    terminal = Terminal(open_browser)
    with closing(ledger), keeping_awake():
        failure = supervise(ledger, terminal)
    if failure:
        resume = command_line("run", "--resume", folder)
        kept = f" What was measured is in {folder}; `{resume}` goes on."
        raise Gw6Error(failure + kept * bool(ledger.markers))
    if not (folder / RESULT).is_file():
        raise Gw6Error("The run ended before any marker came, so there is no result.")
    display.conclude(open_result(folder), folder, frozenset(terminal.told))


def run_node(name: str, launch: Launch) -> None:
    """Run one node: for a supervisor if the launch file lists it as remote; else alone."""
    launch = for_live_use(launch)
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    link = _join(name, launch) if name in launch.network.remote else _alone(name, launch)
    with on_stop_signals(lambda: _interrupt(link)), keeping_awake():
        problem = work(name, _settled(name, launch, link), link)
    with contextlib.suppress(OSError):  # the terminal may have been closed
        if problem:
            print(f"Error: {problem}", file=sys.stderr)
        elif link.orphaned and not link.alone:
            print("Stopped: the supervisor has gone silent.", file=sys.stderr)
        sys.stderr.flush()
    os._exit(1 if problem else 0)  # liblsl's threads can hang an interpreter that is shutting down


def _settled(name: str, launch: Launch, link: Link) -> Launch:
    """The settings with the supervisor's share of them, and with the node's folder."""
    while not (link.alone or link.orders.launch or link.orphaned):
        link.idle(0.1)
    if told := link.orders.launch:
        shared = {key: told[key] for key in ("speed", "stimulus", "analysis")}
        launch = validate_launch(launch.model_dump() | shared, "The supervisor's settings")
    if output := NODES[name].output:
        launch = launch.model_copy(update={"out": str(_folder_for(output, launch, link))})
    return launch


def _join(name: str, launch: Launch) -> Link:
    network = launch.network
    address = tcp(network.host, network.port or 0)
    log.info("Waiting for the supervisor at %s, which must have the same keys.", address)
    link = SupervisedLink(name, address, network.keys, "", _REMOTE_PATIENCE_S)
    logging.getLogger().addHandler(link)
    return link


def _alone(name: str, launch: Launch) -> Link:
    if launch.speed != 1 and launch.source.kind != "file":
        raise Gw6Error("Lone nodes share no clock but the real one, so speed must be 1.")
    if name == "stimulus" and launch.source.has_markers:
        raise Gw6Error("This source brings its own markers, so there is no stimulus node.")
    analysis = launch.analysis
    tail_s = analysis.epoch_s[1] + max(analysis.lookahead_s or 0, _SLOW_BAND_S)
    return LoneLink(name, launch.network.port, tail_s / launch.speed + _LONE_TAIL_S)


def _interrupt(link: Link) -> None:
    if link.orphaned:
        os._exit(1)
    link.orphan()


def _folder_for(output: Output, launch: Launch, link: Link) -> Path:
    """Lone nodes may share a folder, as long as none overwrites a file of its own kind."""
    folder = Path(launch.out or "")
    if not (launch.out and link.orders.restarted and is_of_run(folder, output, link.orders.run)):
        folder = claim_folder(launch.out, output)
    log.info("Writing to %s", folder)
    return folder
