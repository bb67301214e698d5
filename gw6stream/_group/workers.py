"""Runs independent jobs on this computer's cores or on a Dask cluster."""

import os
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from gw6stream._errors import Gw6Error

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_MOST_WORKERS = 61  # Windows can wait for no more
_CONNECT_S = 10.0
_WORKERS_S = 60.0


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], n_workers: int
) -> Iterator[tuple[int, Outcome | None]]:
    """Each job's index and outcome, as it ends. None is for one that kills its worker each time.

    When a worker dies, the jobs then under way are run again, each alone, so that only the one
    at fault can fail.
    """
    waiting = deque(range(len(jobs)))
    while waiting:
        lost: list[int] = []
        yield from _until_one_dies(work, jobs, waiting, n_workers, lost)
        for index in lost:
            again: list[int] = []
            yield from _until_one_dies(work, jobs, deque([index]), 1, again)
            yield from ((index, None) for _ in again)


def _until_one_dies(
    work: Callable[[Job], Outcome],
    jobs: Sequence[Job],
    waiting: deque[int],
    n_workers: int,
    lost: list[int],
) -> Iterator[tuple[int, Outcome]]:
    running: dict[Future[Outcome], int] = {}
    quiet_ctrl_c = signal.signal, (signal.SIGINT, signal.SIG_DFL)
    n_workers = min(n_workers, len(waiting), _MOST_WORKERS)
    with ProcessPoolExecutor(n_workers, get_context("spawn"), *quiet_ctrl_c) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < n_workers:
                    future = pool.submit(_on_one_thread, work, jobs[waiting[0]])
                    running[future] = waiting.popleft()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    outcome = future.result()
                    yield running.pop(future), outcome
        except BrokenProcessPool:
            lost += running.values()


def run_on_cluster(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], scheduler: str
) -> Iterator[tuple[int, Outcome | None]]:
    """The same on a Dask cluster, whose scheduler runs a killed worker's job again."""
    try:
        import distributed
    except ImportError:
        raise Gw6Error(
            '--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None
    with _connected(distributed, scheduler) as client:
        futures = [client.submit(_on_one_thread, work, job, pure=False) for job in jobs]
        indices = {future.key: index for index, future in enumerate(futures)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield indices[future.key], future.result()
            except distributed.KilledWorker:
                yield indices[future.key], None
            except Exception as error:
                raise Gw6Error(
                    f"The cluster at {scheduler} failed: {error or type(error).__name__}. Each "
                    "worker needs this version of gw6stream. Finished results are kept."
                ) from error
            future.release()


def _connected(distributed: Any, scheduler: str) -> Any:
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise Gw6Error(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give "
            "its address, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_WORKERS_S)
    except TimeoutError:
        client.close()
        raise Gw6Error(
            f"The scheduler has had no worker for {_WORKERS_S:g} s. Start one with "
            f"`dask worker {scheduler} --nthreads 1`."
        ) from None
    return client


def _on_one_thread(work: Callable[[Job], Outcome], job: Job) -> Outcome:
    """The jobs fill the cores already, and sums come out alike on every computer."""
    with threadpool_limits(1):
        return work(job)
