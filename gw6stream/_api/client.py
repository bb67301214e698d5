"""A live run's results, for another program."""

import re
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from os import PathLike, fspath
from typing import Any, Generic, Literal, NamedTuple, Self, TypeVar

from gw6stream._errors import Gw6Error
from gw6stream._pipeline import Update, read_update
from gw6stream._settings import PREFIX_PATTERN
from gw6stream._streams import Malformed, Message, Sockets, load_lsl, unpack

_POLL_S = 0.1  # so that Ctrl-C is seen on Windows
_RESOLVE_S = 2.0
_MOST_UNREAD = 256

Item = TypeVar("Item")
#: Yields None whenever it has waited a moment in vain, so that its reader can stop.
Receiving = Generator[Item | None, None, None]


class Probability(NamedTuple):
    """A P300 model's answer to one stimulus."""

    onset: float  #: live, on this computer's LSL clock; else in seconds from the recording's start
    probability: float  #: that it was a target
    event: str  #: live, its code on `gw6-markers`, in digits


class Client:
    """Yields an `Update` after each counted trial of a live run, and stops when the run ends.

    With `dropped` it also yields one for each trial that is dropped. With `early` it yields those
    and each trial's early curve as well. `poll` gives the same without ever waiting.

    One that joins late first gets each condition's latest curves. One that falls far behind
    skips some, and never slows the run. `timeout_s` limits the wait for a run to appear, and for
    one that has gone silent. On another computer, give `scope="network"` and the run's `keys`.
    """

    def __init__(
        self,
        prefix: str = "gw6",
        *,
        timeout_s: float = 60.0,
        scope: Literal["machine", "network"] = "machine",
        keys: str | PathLike[str] | None = None,
        early: bool = False,
        dropped: bool = False,
    ) -> None:
        if not re.fullmatch(PREFIX_PATTERN, prefix):
            raise Gw6Error(f"'{prefix}' is not a prefix: use letters, digits, '_', '.' and '-'.")
        self._prefix = prefix
        self._timeout_s = timeout_s
        self._scope = scope
        self._keys = None if keys is None else fspath(keys)
        self._kinds = ["curve"] + ["early"] * early + ["dropped"] * (early or dropped)
        self._polled_updates = _PollingThread(self._updates)
        self._polled_probabilities = _PollingThread(self._probabilities)

    def __iter__(self) -> Iterator[Update]:
        return _waiting(self._updates())

    def probabilities(self) -> Iterator[Probability]:
        """Yield each stimulus's P300 probability, from a run that has a model."""
        return _waiting(self._probabilities())

    def poll(self) -> list[Update]:
        """The updates since the last call, at once. The first call begins to look for the run."""
        return self._polled_updates.take()

    def poll_probabilities(self) -> list[Probability]:
        """The same for P300 probabilities."""
        return self._polled_probabilities.take()

    @property
    def ended(self) -> bool:
        """Whether the run is over, and all that was polled for has been returned."""
        begun = [each for each in (self._polled_updates, self._polled_probabilities) if each.begun]
        return bool(begun) and all(each.ended for each in begun)

    def close(self) -> None:
        """Stop receiving for `poll`. Leaving a `with` block does the same."""
        self._polled_updates.stop()
        self._polled_probabilities.stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _updates(self) -> Receiving[Update]:
        address = yield from self._address()
        latest: dict[tuple[str, str], tuple[int, float]] = {}
        for message in self._messages(address, self._kinds, _POLL_S):
            if message is None:
                yield None
                continue
            update = read_update(message)
            key, place = (message.kind, update.condition), (update.n_trials, update.onset)
            before = latest.get(key, (0, -float("inf")))
            # The latest of each is sent again whenever someone joins, or after a restart.
            if update.n_trials > before[0] if message.kind == "curve" else place != before:
                latest[key] = place
                yield update

    def _probabilities(self) -> Receiving[Probability]:
        pylsl = load_lsl(self._scope)
        found, _ = yield from self._find("p300", "with a model and", "Start one with a --model.")
        inlet = pylsl.StreamInlet(found, processing_flags=pylsl.proc_clocksync)
        inlet.open_stream(self._timeout_s)
        for _ in self._messages((yield from self._address()), [], 0.0):
            yield from _pulled(inlet, pylsl, _POLL_S)
            yield None
        yield from _pulled(inlet, pylsl, 0.0)

    def _messages(self, address: str, kinds: list[str], wait_s: float) -> Receiving[Message]:
        import zmq

        with closing(Sockets(self._keys)) as sockets, sockets.connect(zmq.SUB, address) as socket:
            for kind in (*kinds, "alive", "end"):
                socket.subscribe(kind)
            heard_at = time.monotonic()
            while True:
                if not socket.poll(round(1000 * wait_s)):
                    if time.monotonic() - heard_at > self._timeout_s:
                        raise Gw6Error(
                            f"The run at {address} has been silent for {self._timeout_s:g} s. It "
                            "has broken off, or it uses keys that this client lacks."
                        )
                    yield None
                    continue
                try:
                    message = unpack(socket.recv_multipart())
                except Malformed as error:
                    raise Gw6Error(f"Cannot read a message from {address}: {error}.") from None
                if message.kind == "end":
                    return
                if message.kind in kinds:
                    yield message
                heard_at = time.monotonic()

    def _address(self) -> Generator[None, None, str]:
        """The run's features stream says where its ZeroMQ messages are published."""
        _, info = yield from self._find(
            "features", "with", "Start one, for instance with `gw6stream demo`."
        )
        return str(info.desc().child("gw6stream").child_value("zeromq"))

    def _find(self, role: str, which: str, advice: str) -> Generator[None, None, tuple[Any, Any]]:
        """One of the run's streams: as it was found, and with its whole description."""
        pylsl = load_lsl(self._scope)
        name, deadline = f"{self._prefix}-{role}", time.monotonic() + self._timeout_s
        while (left_s := deadline - time.monotonic()) > 0:
            for found in pylsl.resolve_byprop("name", name, timeout=min(left_s, _RESOLVE_S)):
                try:
                    info = pylsl.StreamInlet(found, recover=False).info(_RESOLVE_S)
                except (pylsl.util.LostError, pylsl.util.TimeoutError):
                    continue
                if info.desc().child("gw6stream").child_value("role") == role:
                    return found, info
            yield None
        raise Gw6Error(
            f"No run {which} the prefix '{self._prefix}' appeared within {self._timeout_s:g} s. "
            + advice
        )


def _pulled(inlet: Any, pylsl: Any, wait_s: float) -> list[Probability]:
    try:
        samples, stamps = inlet.pull_chunk(wait_s, min_samples=1)
    except (pylsl.util.LostError, pylsl.util.TimeoutError):
        return []
    return [
        Probability(stamp, probability, str(round(code)))
        for (probability, code), stamp in zip(samples, stamps, strict=True)
    ]


def _waiting(items: Receiving[Item]) -> Iterator[Item]:
    with closing(items):
        yield from (item for item in items if item is not None)


class _PollingThread(Generic[Item]):
    """Receives in a thread of its own, from the first `take` on."""

    def __init__(self, receive: Callable[[], Receiving[Item]]) -> None:
        self._receive = receive
        self._thread: threading.Thread | None = None
        self._unread: deque[Item] = deque(maxlen=_MOST_UNREAD)
        self._error: Exception | None = None
        self._stopped = False

    @property
    def begun(self) -> bool:
        return self._thread is not None

    @property
    def ended(self) -> bool:
        over = self._thread is not None and not self._thread.is_alive()
        return over and not self._unread and self._error is None

    def take(self) -> list[Item]:
        """What has come. An error is raised once all before it has been taken."""
        if self._thread is None:
            self._thread = threading.Thread(target=self._run, name="gw6stream client", daemon=True)
            self._thread.start()
        if (error := self._error) and not self._unread:
            self._error = None
            raise error
        return [self._unread.popleft() for _ in range(len(self._unread))]

    def stop(self) -> None:
        self._stopped = True
        if self._thread:
            self._thread.join(2 * _RESOLVE_S)

    def _run(self) -> None:
        try:
            with closing(self._receive()) as items:
                for item in items:
                    if self._stopped:
                        return
                    if item is not None:
                        self._unread.append(item)
        except Exception as error:
            self._error = error
