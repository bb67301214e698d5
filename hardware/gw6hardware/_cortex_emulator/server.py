"""The emulator's wss server, which runs in a thread of its own."""

import asyncio
import contextlib
import json
import logging
import ssl
import tempfile
import threading
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, Self, TypeVar

from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed

from gw6hardware._cortex_emulator.certificates import server_context
from gw6hardware._cortex_emulator.device import Device, Headset
from gw6hardware._cortex_emulator.faults import Faults
from gw6hardware._cortex_emulator.service import Json, Service
from gw6stream._settings import Cortex

log = logging.getLogger(__name__)

PUMP_S = 0.02
MAX_UNSENT_MESSAGES = 100_000  # per client; beyond this they are lost
# At debug level `websockets` logs each frame, secrets included. This logger is outside the tree.
SILENT = logging.Logger("cortex-emulator", logging.CRITICAL)

T = TypeVar("T")


class CortexEmulator:
    """A context manager. Give a bridge its `settings` and `credentials`.

    `clock` runs `speed` times faster than real time and stamps the samples of `headset`.
    `model` is "EPOC", "EPOC+", "EPOC X" or "Flex"; by default the channel count decides.
    """

    settings: Cortex

    def __init__(
        self,
        headset: Headset,
        clock: Callable[[], float],
        speed: float = 1.0,
        model: str | None = None,
        faults: Faults | None = None,
    ) -> None:
        self.faults = faults or Faults()
        self.device = Device(headset, model, clock, speed, self.faults)
        self.service = Service(self.device, self.faults)
        self.credentials = self.service.credentials
        self._connections: set[ServerConnection] = set()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="gw6-cortex-"))
            ca_file = Path(folder) / "root.pem"
            self._loop = stack.enter_context(contextlib.closing(asyncio.new_event_loop()))
            thread = threading.Thread(target=self._loop.run_forever, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._loop.call_soon_threadsafe, self._loop.stop)
            port = self._run(self._start(server_context(ca_file)))
            stack.callback(lambda: self._run(self._stop()))
            self.settings = Cortex(
                url=f"wss://127.0.0.1:{port}",
                ca_file=str(ca_file),
                flex_mapping=self.device.flex_mapping(),
            )
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    def warn(self, code: int, message: str | Json = "An emulated warning.") -> None:
        self._do(lambda: self.service.warn(code, message))

    def end_session(self) -> None:
        self._do(lambda: self.service.end_session(1))

    def drop_sockets(self) -> None:
        """Cut every connection without a word, as when Cortex crashes."""
        self._do(self._abort_connections)

    def switch_off(self) -> None:
        """Drop the headset, as Cortex does after 30 s without data."""
        self._do(self._drop_headset)

    def switch_on(self) -> None:
        """Let the next scan find the headset."""
        self.device.powered = True

    def _drop_headset(self) -> None:
        self.device.powered, self.device.status = False, None
        self.service.warn(103, {"headsetId": self.device.id, "behavior": "No data."})
        self.service.end_session(1)

    def _abort_connections(self) -> None:
        for connection in self._connections:
            connection.transport.abort()

    def _run(self, coroutine: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    def _do(self, action: Callable[[], None]) -> None:
        async def in_loop() -> None:
            action()

        self._run(in_loop())

    async def _start(self, context: ssl.SSLContext) -> int:
        self._server = await serve(
            self._serve,
            "127.0.0.1",
            0,
            ssl=context,
            compression=None,
            ping_interval=None,
            close_timeout=1,
            logger=SILENT,
        )
        self._pumping = asyncio.create_task(self._pump())
        return next(iter(self._server.sockets)).getsockname()[1]

    async def _stop(self) -> None:
        self._pumping.cancel()
        self._server.close()
        self._abort_connections()
        await self._server.wait_closed()

    async def _pump(self) -> None:
        try:
            while True:
                self.service.pump()
                await asyncio.sleep(PUMP_S)
        except Exception:
            log.exception("The emulated headset failed.")

    async def _serve(self, connection: ServerConnection) -> None:
        unsent: asyncio.Queue[Json] = asyncio.Queue(MAX_UNSENT_MESSAGES)

        def client(message: Json) -> None:
            if not unsent.full():
                unsent.put_nowait(message)

        sending = asyncio.create_task(self._send_all(unsent, connection))
        self._connections.add(connection)
        self.service.clients.append(client)
        try:
            with contextlib.suppress(ConnectionClosed):
                async for text in connection:
                    self.service.answer(text, client)
        finally:
            sending.cancel()
            self._connections.remove(connection)
            self.service.leave(client)

    async def _send_all(self, unsent: asyncio.Queue[Json], connection: ServerConnection) -> None:
        with contextlib.suppress(ConnectionClosed):
            while True:
                await connection.send(json.dumps(await unsent.get(), separators=(",", ":")))
                if self.faults.send_pause_s:
                    await asyncio.sleep(self.faults.send_pause_s)
