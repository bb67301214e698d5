"""Faults in the middle of a run."""

import time

import numpy as np
import pytest

from gw6hardware._cortex import Patience
from gw6hardware._cortex.session import MAX_EMPTY_SESSIONS, MAX_SESSIONS
from gw6stream._errors import Gw6Error
from tests.rigs.cortex import rig, streaming, wait_for

QUICK = {"stall_s": 0.1, "resubscribe_s": 0.4}


def resume(run):
    run.read_past_now()
    run.read_until(lambda: run.bridge.status["problem"] is None)
    run.assert_true_to_headset()


def test_a_silent_stall_is_noticed_and_costs_no_session(caplog):
    assert Patience().stall_s < 2
    with streaming() as run:
        run.faults.stalled = True
        run.await_problem("No EEG is coming")
        assert run.bridge.read(0).samples.shape == (0, 14)
        assert run.bridge.status["contact"] == {}
        run.faults.stalled = False
        resume(run)
    assert np.diff(run.stamps).max() > 0.5
    assert run.service.sessions_spent == 1
    assert "headset is on" in caplog.text


def test_a_stall_that_never_ends_costs_one_more_session_and_then_gives_up():
    with streaming(patience=QUICK | {"new_session_s": 0.6, "reconnect_s": 2.5}) as run:
        run.faults.stalled = True
        with pytest.raises(Gw6Error, match=r"Gave up after 2\.5 s\. No EEG"):
            run.read(10**6)
    assert run.service.sessions_spent == 2


@pytest.mark.parametrize(
    "fault",
    [
        lambda emulator: emulator.drop_sockets(),
        lambda emulator: emulator.end_session(),
        lambda emulator: emulator.warn(0, {"sessionId": emulator.service.session.id}),
        lambda emulator: emulator.warn(3),
        lambda emulator: emulator.warn(11),
        lambda emulator: setattr(emulator.service, "session", None),
        lambda emulator: (emulator.service.tokens.clear(), emulator.end_session()),
    ],
    ids=["socket", "closed", "cancelled", "logout", "unidentified", "forgotten", "token"],
)
def test_a_lost_session_is_replaced(fault):
    with streaming(patience={"resubscribe_s": 1.0}) as run:
        fault(run.emulator)
        run.read_until(lambda: run.service.sessions_spent == 2)
        resume(run)
        assert run.service.sessions_spent == 2


def test_a_headset_that_returns_has_a_new_clock():
    with streaming() as run:
        run.emulator.switch_off()
        run.await_problem("Looking for a headset")
        assert run.service.sessions_spent == 1
        run.emulator.switch_on()
        resume(run)
    assert np.diff(run.numbers).max() > 1


def test_a_hung_cortex_is_dialled_again():
    with streaming(patience=QUICK | {"reply_s": 1.0}) as run:
        run.faults.mute = run.faults.stalled = True
        run.await_problem("does not answer")
        run.faults.mute = run.faults.stalled = False
        resume(run)


def test_a_cortex_that_has_gone_is_waited_for():
    with streaming() as run:
        run.emulator.__exit__()
        run.await_problem("Start EMOTIV Launcher")
        assert len(run.bridge.read(0.01).stamps) == 0


def test_other_warnings_leave_the_stream_alone(caplog):
    with streaming() as run:
        for code in (2, 9, 10, 17, 19, 20, 26, 102, 104, 142, 9999):
            run.emulator.warn(code)
        run.emulator.warn(1, {"sessionId": "another"})
        run.emulator.warn(103, {"headsetId": "another"})
        scans = run.service.calls.count("controlDevice")
        resume(run)
    assert np.all(np.diff(run.numbers) == 1)
    assert run.service.calls.count("controlDevice") == scans
    assert all(words in caplog.text for words in ("1 GB", "300 MB of disk", "about to end"))


def test_another_rate_after_a_reconnect_ends_the_run():
    with streaming() as run:
        run.emulator.switch_off()
        run.headset.sfreq = 256.0
        run.emulator.switch_on()
        with pytest.raises(Gw6Error, match=r"14 at 256 Hz; before, 14 at 128 Hz"):
            run.read(10**6)


def test_times_that_disagree_with_the_clock_sync_end_the_run():
    with streaming() as run:
        run.faults.time_shift_s = 3600
        with pytest.raises(Gw6Error, match="away from this computer's clock"):
            run.read(10**6)
    run.assert_true_to_headset()


def test_many_reconnects_spend_a_bounded_number_of_sessions():
    with streaming(speed=8) as run, pytest.raises(Gw6Error, match="session quota"):
        for _ in range(MAX_SESSIONS + 1):
            run.emulator.drop_sockets()
            spent = run.service.sessions_spent
            run.read_until(lambda spent=spent: run.service.sessions_spent > spent)
            run.read_past_now()
    assert run.service.sessions_spent == 1000 - run.faults.sessions_left == MAX_SESSIONS
    run.assert_true_to_headset()


def test_sessions_without_eeg_are_soon_given_up():
    with rig(stalled=True) as run:
        run.bridge.connect()
        for spent in range(1, MAX_EMPTY_SESSIONS + 1):
            wait_for(lambda spent=spent: run.service.calls.count("subscribe") == spent)
            run.emulator.end_session()
        with pytest.raises(Gw6Error, match="in a row gave no EEG"):
            run.read()
    assert run.service.sessions_spent == MAX_EMPTY_SESSIONS


def test_attempts_back_off():
    with rig(errors={"getUserLogin": [-32603] * 4}, patience={"longest_pause_s": 2}) as run:
        pauses = []
        run.bridge._receiver._stopping.wait = lambda s: (pauses.append(s), time.sleep(0.03))
        run.bridge.connect()
    assert pauses[:6] == [0.05, 0.1, 0.2, 0.4, 0.8, 1.6]
