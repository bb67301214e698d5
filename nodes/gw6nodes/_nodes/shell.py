"""What is the same for every node: loading it, guarding its files, and reporting how it ended."""

import contextlib
import importlib
import logging
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path

from gw6nodes._awake import sharpen_timers
from gw6nodes._folder import held
from gw6nodes._node_table import NODES
from gw6nodes._transport.link import Abandoned, Link
from gw6stream._errors import Gw6Error
from gw6stream._results import JOURNAL, RECORDING, Output, check_folder, is_of_run
from gw6stream._settings import Launch
from gw6stream._streams import load_lsl


def work(name: str, launch: Launch, link: Link) -> str | None:
    """Run a node to its end. Returns why it failed, if a restart would not help."""
    sharpen_timers()
    sys.setswitchinterval(0.001)  # a side thread may hold up a trial for so long
    threading.excepthook = _crash
    problem = None
    try:
        load_lsl(launch.network.scope)
        node = importlib.import_module(f"gw6nodes._nodes.{name}")
        while not (link.alone or link.orders.run):
            if link.orphaned:
                raise Abandoned
            link.idle(0.1)
        with own_files(name, launch, link):
            node.run(launch, link)
    except Abandoned:
        logging.getLogger(__name__).debug("The run ended before this node was ready.")
    except Gw6Error as error:
        problem = str(error)
    except Exception:
        _crash()
    link.report.problem = problem
    link.report.state = "failed" if problem else "done"
    link.close()
    return problem


@contextlib.contextmanager
def own_files(name: str, launch: Launch, link: Link) -> Iterator[None]:
    """Be the only node of this name in the folder, and append to no other run's file there."""
    if (output := NODES[name].output) is None:
        yield
        return
    with held(Path(launch.out or ""), name, link.tick) as folder:
        if not (link.orders.restarted and is_of_run(folder, output, link.orders.run)):
            appended = tuple(file for file in output.absent if file in (RECORDING, JOURNAL))
            check_folder(folder, Output(appended))
        yield


def _crash(failure: "threading.ExceptHookArgs | None" = None) -> None:
    """A bug in any thread ends the process, so that a sound one takes its place."""
    try:
        traceback.print_exception(failure.exc_value if failure else sys.exception())
        sys.stderr.flush()
    finally:
        os._exit(70)
