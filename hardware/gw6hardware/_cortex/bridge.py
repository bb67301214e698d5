"""The bridge as its user sees it: connect, read, status, close."""

import threading
from collections.abc import Callable
from typing import Any

from gw6hardware._cortex.credentials import Credentials
from gw6hardware._cortex.mailbox import Mailbox
from gw6hardware._cortex.receiver import Patience, Receiver
from gw6hardware._cortex.streams import EegBlock, HeadsetInfo
from gw6stream._settings import Cortex

TICK_S = 0.1
CLOSE_S = 3.0


class CortexBridge:
    """EEG from Cortex, stamped on `clock`. A thread receives it and mends the connection."""

    def __init__(
        self,
        settings: Cortex,
        credentials: Credentials,
        clock: Callable[[], float],
        patience: Patience | None = None,
    ) -> None:
        self._mailbox = Mailbox()
        self._receiver = Receiver(
            settings, credentials, clock, patience or Patience(), self._mailbox
        )
        self._thread = threading.Thread(target=self._receiver.run, name="cortex", daemon=True)

    def connect(self, tick: Callable[[], None] = lambda: None) -> HeadsetInfo:
        """Wait until EEG is subscribed, calling `tick` all the while. It may raise to abort."""
        self._thread.start()
        try:
            while (info := self._mailbox.wait_for_info(TICK_S)) is None:
                tick()
        except BaseException:
            self.close()
            raise
        return info

    def read(self, timeout_s: float) -> EegBlock:
        """Return the new samples as soon as there are any, or none after `timeout_s`."""
        return self._mailbox.take(timeout_s)

    @property
    def status(self) -> dict[str, Any]:
        """`problem`, `battery_percent`, and `contact` and `eeg_quality` by channel, 0 to 4."""
        return self._mailbox.status

    def close(self) -> None:
        """End the session and the connection. A hung Cortex is not waited for."""
        self._receiver.stop()
        if self._thread.is_alive():
            self._thread.join(CLOSE_S)
