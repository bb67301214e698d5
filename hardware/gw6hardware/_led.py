"""The LED box's driver. hardware/firmware/README.md describes the protocol."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, suppress

from gw6hardware._led_serial import Reply, SerialLine
from gw6stream._errors import Gw6Error
from gw6stream._settings import Led

PROTOCOL = 1
NOTICE_S = 0.08  # a flash is ordered this far ahead, which leaves time to repeat the order
REPEAT_S = 0.025
ANSWER_S = 2.0
BOOT_S = 5.0  # opening the port resets an Uno, and its bootloader runs first
HELLO_REPEAT_S = 0.25
PING_S = 0.2
MOST_UNANSWERED_PINGS = 10
TIMING_PINGS = 8
LONGER_S = 0.001  # on the wire: an order and its replies have about 12 bytes more than a ping
UPLOAD = "Upload the sketch gw6_led as hardware/firmware/README.md describes"


class LedBox:
    """An open LED box. The box times each flash itself, both its start and its length."""

    lead_s = NOTICE_S

    def __init__(self, led: Led, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._link = SerialLine(led.port)
        self.port = self._link.port
        self._number = 0
        self._unanswered = 0
        try:
            self._greet()
            self.round_trip_s = min(self._exchange("PING") for _ in range(TIMING_PINGS))
        except BaseException:
            self._link.close()
            raise
        self._transit_s = self.round_trip_s / 2 + LONGER_S
        self._pinged_at = clock()

    def flash(self, onset: float, duration_s: float) -> float:
        """Order a flash, and wait for the box to say that it is lit. Return when it lit."""
        number = self._next_number()
        earliest = max(onset, self._clock() + self._transit_s)
        latest = float("inf")

        def order() -> str:
            delay_us = round(max(0.0, onset - self._clock() - self._transit_s) * 1e6)
            return f"FLASH {delay_us} {round(duration_s * 1e6)}"

        # Replies can be read late but never early, so each bounds the time from above.
        for reply in self._ask(number, order, REPEAT_S, earliest - self._clock() + ANSWER_S):
            sent_at = self._clock() - self._transit_s
            if reply.word == "ARMED":
                latest = min(latest, sent_at + reply.value / 1e6)
            elif reply.word == "LIT":
                return max(earliest, min(latest, sent_at - reply.value / 1e6))
            else:
                raise Gw6Error(
                    f"The LED box refused a flash of {duration_s:g} s. Choose 0.001 to 10 s."
                )
        raise self._silent()

    def check(self) -> None:
        """Raise if the box is gone. Never waits. Also tells the box that the host lives."""
        self._receive(wait=False)
        if self._clock() - self._pinged_at >= PING_S:
            if self._unanswered >= MOST_UNANSWERED_PINGS:
                raise self._silent()
            self._link.send(f"{self._next_number()} PING")
            self._pinged_at = self._clock()
            self._unanswered += 1

    def close(self) -> None:
        """Turn the LEDs off. A box that cannot be told turns them off by itself."""
        with closing(self._link), suppress(Gw6Error):
            self._exchange("OFF")

    def _greet(self) -> None:
        for reply in self._ask(self._next_number(), lambda: "HELLO", HELLO_REPEAT_S, BOOT_S):
            if (reply.word, reply.value) == ("GW6LED", PROTOCOL):
                return
            raise Gw6Error(
                f"The firmware on {self.port} is {reply.word} version {reply.value}, and this "
                f"program needs GW6LED version {PROTOCOL}. {UPLOAD}."
            )
        raise Gw6Error(
            f"The device on {self.port} does not answer as an LED box. {UPLOAD}, or correct "
            "stimulus.led.port."
        )

    def _exchange(self, command: str) -> float:
        """Return the seconds that the reply took."""
        began = self._clock()
        for _ in self._ask(self._next_number(), lambda: command, REPEAT_S, ANSWER_S):
            return self._clock() - began
        raise self._silent()

    def _ask(
        self, number: int, command: Callable[[], str], repeat_s: float, patience_s: float
    ) -> Iterator[Reply]:
        """Yield the replies to a command, repeating it until the caller is content or time is up.

        Time is counted in repeats, so that a host that was held up does not blame the box.
        """
        for _ in range(round(patience_s / repeat_s)):
            self._link.send(f"{number} {command()}")
            repeat_at = self._clock() + repeat_s
            while self._clock() < repeat_at:
                yield from (reply for reply in self._receive(wait=True) if reply.number == number)

    def _receive(self, wait: bool) -> list[Reply]:
        replies = self._link.receive(wait)
        if any(reply.word == "RESET" for reply in replies):
            raise Gw6Error(
                f"The LED box on {self.port} restarted, so a flash may have been cut short. Check "
                "its wiring for a short circuit, plug it in without a hub, then start again."
            )
        if replies:
            self._unanswered = 0
        return replies

    def _next_number(self) -> int:
        self._number = self._number % 65535 + 1
        return self._number

    def _silent(self) -> Gw6Error:
        return Gw6Error(
            f"The LED box on {self.port} has stopped answering. Unplug it, plug it in, then start "
            "again."
        )


def probe_serial(led: Led) -> list[tuple[bool, str]]:
    """Greet the box, with no flash. A fault counts as one only if the LEDs are enabled."""
    try:
        with closing(LedBox(led, time.perf_counter)) as box:
            took_ms = box.round_trip_s * 1000
            return [(True, f"The LED box on {box.port} answers in {took_ms:.1f} ms.")]
    except Gw6Error as error:
        if led.enabled:
            return [(False, str(error))]
        return [(True, f"The LEDs are off. Before you set stimulus.led.enabled: {error}")]
