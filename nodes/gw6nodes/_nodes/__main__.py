"""The process of one supervised node. Its orders to begin come as a line on standard input."""

import json
import logging
import os
import sys
import threading
import time

from gw6nodes._nodes.shell import work
from gw6nodes._transport.link import SupervisedLink
from gw6stream._settings import Launch

_WIND_DOWN_S = 20.0


def _watch_supervisor(pipe: int, link: SupervisedLink) -> None:
    """The pipe closes when the supervisor dies, however it dies."""
    while os.read(pipe, 1):
        pass
    link.orphan()
    time.sleep(_WIND_DOWN_S)
    os._exit(1)


def main() -> int:
    told = json.loads(sys.stdin.buffer.readline() or sys.exit(1))
    # On Windows, a thread that waits on standard input itself blocks the loading of libraries.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    launch = Launch.model_validate(told["launch"])
    link = SupervisedLink(told["node"], told["address"], launch.network.keys, told["token"], None)
    logging.basicConfig(level=logging.INFO, handlers=[link])
    threading.Thread(target=_watch_supervisor, args=(pipe, link), daemon=True).start()
    return 1 if work(told["node"], launch, link) else 0


if __name__ == "__main__":
    os._exit(main())  # liblsl's threads can hang or crash an interpreter that is shutting down
