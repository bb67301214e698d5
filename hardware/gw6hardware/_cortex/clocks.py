"""Relating Cortex's `time` to our clock."""

import logging
import statistics
import time
from collections.abc import Callable

from gw6hardware._cortex.problems import NO_SUCH_METHOD, Refusal
from gw6hardware._cortex.rpc import RpcConnection

log = logging.getLogger(__name__)

SYNC_ROUNDS = 5


def read_both(clock: Callable[[], float]) -> tuple[float, float]:
    """Return `clock` and the wall clock at one instant.

    Windows' wall clock moves in steps of up to 16 ms, so catch it as it moves. Of three
    readings, keep the one that the scheduler disturbed least.
    """
    readings = []
    for _ in range(3):
        before = latest = clock()
        old = time.time()
        while (wall := time.time()) == old:
            before, latest = latest, clock()
        after = clock()
        readings.append((after - before, after, wall))
    return min(readings)[1:]


def adjustment_s(link: RpcConnection, headset_id: str, clock: Callable[[], float]) -> float:
    """Return Cortex's time minus `clock`. It holds until the headset next connects."""
    try:
        return statistics.median(_ask(link, headset_id, clock) for _ in range(SYNC_ROUNDS))
    except Refusal as refusal:
        if refusal.code != NO_SUCH_METHOD:
            raise
    log.warning(
        "This Cortex cannot synchronize clocks, so EEG is timed by the wall clock, which is less "
        "exact. Update EMOTIV Launcher."
    )
    ours, wall = read_both(clock)
    return wall - ours


def _ask(link: RpcConnection, headset_id: str, clock: Callable[[], float]) -> float:
    ours, wall = read_both(clock)
    result = link.call(
        "syncWithHeadsetClock", headset=headset_id, monotonicTime=ours, systemTime=wall
    )
    return float(result["adjustment"])
