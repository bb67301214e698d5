"""The bridge's thread: it subscribes, receives, and starts over after each setback."""

import contextlib
import logging
import ssl
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gw6hardware._cortex import problems, tls
from gw6hardware._cortex.account import Account, check_login
from gw6hardware._cortex.clocks import adjustment_s
from gw6hardware._cortex.credentials import Credentials, Secrets
from gw6hardware._cortex.headsets import Finder
from gw6hardware._cortex.mailbox import Mailbox
from gw6hardware._cortex.problems import LinkLost, NotListening, Refusal, Setback, Underway
from gw6hardware._cortex.rpc import RpcConnection
from gw6hardware._cortex.session import Session
from gw6hardware._cortex.stamps import Stamper
from gw6hardware._cortex.streams import HeadsetInfo, RowLayout, Sample, describe
from gw6stream._errors import Gw6Error
from gw6stream._settings import Cortex

log = logging.getLogger(__name__)

STALLED = f"No EEG is coming from the headset. {problems.NO_HEADSET_DATA}"
FIRST_PAUSE_S = 0.05
ROUTINE_S = 3.0  # a start that takes longer is worth a warning
CATCH_UP_S = 0.1
PLAUSIBLE_AGE_S = (-1.0, 600.0)  # of a sample, on our clock


@dataclass(frozen=True)
class Patience:
    """How long the bridge waits, in seconds of real time."""

    stall_s: float = 1.0  # without EEG, before saying so
    resubscribe_s: float = 5.0  # without EEG, before checking everything and subscribing again
    new_session_s: float = 40.0  # without EEG, before trying a new session
    reply_s: float = 20.0
    longest_pause_s: float = 2.0  # between attempts
    connect_s: float = 300.0
    reconnect_s: float = 600.0


class Receiver:
    def __init__(
        self,
        settings: Cortex,
        credentials: Credentials,
        clock: Callable[[], float],
        patience: Patience,
        mailbox: Mailbox,
    ) -> None:
        self._settings = settings
        self._clock = clock
        self._patience = patience
        self._mailbox = mailbox
        self._secrets = Secrets(credentials)
        self._account = Account(credentials, self._secrets)
        self._finder = Finder(settings, self._secrets)
        self._session = Session(self._account)
        self._trust: ssl.SSLContext | None = None
        self._link: RpcConnection | None = None
        self._stamper: Stamper | None = None
        self._stopping = threading.Event()
        self._reached = False
        self._last_eeg = time.monotonic()
        self._pause_s = FIRST_PAUSE_S
        self._told: set[tuple[int, str]] = set()  # the problems logged since EEG last came

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        self._last_eeg = time.monotonic()
        outcome = "The Cortex bridge is closed."
        try:
            while not self._stopping.is_set():
                try:
                    self._attempt()
                except Setback as setback:
                    self._recover(setback)
        except Gw6Error as error:
            outcome = f"{error} {problems.EULA}" if self._account.eula_pending else str(error)
        except Exception as error:
            outcome = str(problems.unreadable(error))
        self._mailbox.fail(outcome)
        self._hang_up()

    def _attempt(self) -> None:
        try:
            link = self._link = self._link or self._dial()
            self._catch_up(link)
            check_login(link)
            self._account.check_access(link)
            self._account.ensure_token(link)
            self._subscribe_and_receive(link)
        except Refusal as refusal:
            raise refusal.verdict() from None

    def _catch_up(self, link: RpcConnection) -> None:
        began = time.monotonic()
        while time.monotonic() - began < CATCH_UP_S and (message := link.receive()):
            self._act_on_warning(message)

    def _dial(self) -> RpcConnection:
        self._trust = self._trust or tls.trust(self._settings.ca_file)
        link = RpcConnection(self._settings.url, self._trust, self._secrets, self._patience.reply_s)
        self._reached = True
        return link

    def _subscribe_and_receive(self, link: RpcConnection) -> None:
        try:
            headset = self._finder.connected(link)
        except Setback:
            self._session.abandon()  # a session ends with its headset's connection
            raise
        if self._stopping.is_set():
            return
        self._session.open(link, headset["id"])
        shift_s = -adjustment_s(link, headset["id"], self._clock)
        columns = self._session.subscribe(link)
        info = describe(headset, columns["eeg"], self._settings.flex_mapping)
        layout = RowLayout(columns, info.channels)
        stamper = self._adopt(info)
        try:
            self._receive(link, layout, stamper, shift_s + self._settings.offset_s)
        finally:
            self._mailbox.put(stamper.flush())

    def _adopt(self, info: HeadsetInfo) -> Stamper:
        first = self._mailbox.info or info
        if info != first:
            raise Gw6Error(
                "The headset came back with another rate or other channels "
                f"({len(info.channels)} at {info.sfreq:g} Hz; before, {len(first.channels)} at "
                f"{first.sfreq:g} Hz). Start a new run."
            )
        if self._stamper is None:
            name = self._secrets.quote(info.id)
            log.info("Connected to %s: %d channels, %g Hz.", name, len(info.channels), info.sfreq)
            self._stamper = Stamper(info.sfreq)
            self._finder.wanted = info.id  # never go on with somebody else's headset
            self._last_eeg = time.monotonic()
            self._clear_problem()
            self._mailbox.announce(info)
        return self._stamper

    def _receive(
        self, link: RpcConnection, layout: RowLayout, stamper: Stamper, shift_s: float
    ) -> None:
        began = time.monotonic()
        first = True
        while not self._stopping.is_set():
            message = link.receive() or {}
            if message.get("sid") != self._session.id:
                self._act_on_warning(message)
            elif "eeg" not in message:
                self._mailbox.update(**layout.readings(message))
            elif sample := layout.sample(message, shift_s):
                self._check_time(sample, first)
                first = False
                self._deliver(stamper.push(sample))
            self._watch(began)

    def _check_time(self, sample: Sample, first: bool) -> None:
        """A wrong time is hopeless straight after a clock sync, and later calls for a new one."""
        age_s = self._clock() - (sample.time - self._settings.offset_s)
        if not PLAUSIBLE_AGE_S[0] < age_s < PLAUSIBLE_AGE_S[1]:
            raise (Gw6Error if first else Setback)(
                f"Cortex's timestamps are {abs(age_s):.0f} s away from this computer's clock, so "
                "stimuli cannot be matched to the EEG. Switch the headset off and on, and run "
                "gw6stream on the same computer as Cortex."
            )

    def _deliver(self, samples: list[Sample]) -> None:
        if not samples:
            return
        if self._told:
            log.info("EEG is coming again.")
            self._clear_problem()
        self._last_eeg = time.monotonic()
        self._session.delivered()
        self._mailbox.put(samples)

    def _watch(self, began: float) -> None:
        """Cortex itself says nothing for 30 s, and about a virtual headset never."""
        now = time.monotonic()
        silent_s = now - self._last_eeg
        if silent_s > self._patience.stall_s and not self._told:
            self._tell(STALLED)
        if min(silent_s, now - began) > self._patience.resubscribe_s:
            if silent_s > self._patience.new_session_s and self._session.has_delivered:
                self._session.abandon()
            raise Setback(STALLED)

    def _act_on_warning(self, message: dict[str, Any]) -> None:
        """Act on a warning. Those not named here show in the next attempt's replies."""
        warning = message.get("warning")
        if not isinstance(warning, dict):
            return
        code, about = warning.get("code"), warning.get("message")
        about = about if isinstance(about, dict) else {}
        ours = self._session.id is not None
        if code in problems.NOTICES:
            log.warning(problems.NOTICES[code])
        elif code in problems.CONNECT_FAILED:
            failure = self._finder.connect_failed(code, warning.get("message"))
            if failure and code in problems.CONNECT_BARRED and not self._mailbox.info:
                raise Gw6Error(failure)  # in mid-run, the cure is worth waiting for
        elif code == 142:
            self._finder.scan_ended()
        elif code == 11:
            raise LinkLost("Cortex could not identify this program. If this lasts, restart it.")
        elif code == 10 and self._account.awaits_approval:
            raise Gw6Error("Access was refused in EMOTIV Launcher. Start again and approve it.")
        elif code == 3:
            self._account.forget()
            self._session.abandon()
            raise Setback(problems.LOG_IN)
        elif code in (0, 1) and ours and about.get("sessionId") == self._session.id:
            self._session.abandon()
            raise Setback(f"Cortex ended the session. {problems.NO_HEADSET_DATA}")
        elif code == 103 and ours and about.get("headsetId") == self._finder.wanted:
            self._session.abandon()
            raise Setback(f"Cortex dropped the headset. {problems.NO_HEADSET_DATA}")

    def _recover(self, setback: Setback) -> None:
        if isinstance(setback, NotListening) and not self._reached:
            raise Gw6Error(str(setback))
        patience = self._patience
        limit_s = patience.reconnect_s if self._mailbox.info else patience.connect_s
        waited_s = time.monotonic() - self._last_eeg
        if waited_s > limit_s:
            raise Gw6Error(f"Gave up after {limit_s:g} s. {setback}")
        routine = isinstance(setback, Underway) and waited_s < ROUTINE_S
        self._tell(str(setback), logging.INFO if routine else logging.WARNING)
        if isinstance(setback, LinkLost):
            self._drop_link()
        self._stopping.wait(self._pause_s)
        self._pause_s = min(2 * self._pause_s, patience.longest_pause_s)

    def _tell(self, problem: str, level: int = logging.WARNING) -> None:
        self._mailbox.update(problem=problem, contact={}, eeg_quality={})
        if (level, problem) not in self._told:
            self._told.add((level, problem))
            log.log(level, problem)

    def _clear_problem(self) -> None:
        self._told.clear()
        self._pause_s = FIRST_PAUSE_S
        self._mailbox.update(problem=None)

    def _drop_link(self) -> None:
        self._session.abandon()
        self._account.forget()
        self._finder.scan_ended()
        if self._link:
            self._link.close()
            self._link = None

    def _hang_up(self) -> None:
        if self._link:
            self._link.timeout_s = 1.0
            with contextlib.suppress(Exception):  # closing the socket ends the session anyway
                self._session.close(self._link)
        self._drop_link()
