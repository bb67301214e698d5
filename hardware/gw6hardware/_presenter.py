"""One stimulus from the tone and the LED box together."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Self

from gw6hardware._led import LedBox
from gw6hardware._tone import Speaker, unheard
from gw6stream._settings import Led, Tone

log = logging.getLogger(__name__)

POLL_S = 0.05
APART_S = 0.02


class Presenter:
    """Opens the enabled devices on entry; silences and darkens them on exit.

    All times are on `clock`, which counts real seconds. Use it from one thread.
    """

    def __init__(self, tone: Tone, led: Led, clock: Callable[[], float]) -> None:
        self._tone = tone
        self._led = led
        self._clock = clock
        self._speaker: Speaker | None = None
        self._box: LedBox | None = None
        self._open = ExitStack()
        self._busy_until = float("-inf")

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self._led.enabled:
                self._box = stack.enter_context(closing(LedBox(self._led, self._clock)))
            if self._tone.enabled:
                self._speaker = stack.enter_context(closing(Speaker(self._tone, self._clock)))
                if self._speaker.output.unpaced:
                    log.warning("%s", unheard(self._speaker))
            self._open = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    @property
    def lead_s(self) -> float:
        """How long before an onset `present` must be called."""
        return max((device.lead_s for device in self._devices()), default=0.0)

    def present(self, onset: float, duration_s: float, frequency_hz: float) -> float:
        """Start a stimulus at `onset`, and return the time at which it really starts.

        That is when the sound reaches the output or, with no tone, when the LEDs light. If the
        call comes too late, or the last stimulus has not ended, this one comes late and whole.
        With no device enabled, `onset` is returned at once.
        """
        if not self._devices():
            return onset
        onset = max(onset, self._busy_until)
        while (early_s := onset - self.lead_s - self._clock()) > POLL_S:
            self.check()
            time.sleep(min(early_s - POLL_S, POLL_S))
        self.check()
        if self._speaker:
            onset = self._speaker.play(onset, duration_s, frequency_hz)
        if self._box:
            lit_at = self._box.flash(onset, duration_s)
            if not self._speaker:
                onset = lit_at
            elif lit_at - onset > APART_S:
                log.warning("The LEDs lit up to %.0f ms after the tone.", (lit_at - onset) * 1000)
        self._busy_until = onset + duration_s
        return onset

    def check(self) -> None:
        """Raise Gw6Error if a device has died.

        Call it several times a second: the box ends a flash after 2 s with no word from the host.
        """
        for device in self._devices():
            device.check()

    def _devices(self) -> list[Speaker | LedBox]:
        return [device for device in (self._speaker, self._box) if device]
