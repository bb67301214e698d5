"""Everything that can stand between the start and the first sample."""

import logging
import threading

import pytest

from gw6hardware._cortex import Credentials
from gw6hardware._cortex.credentials import Secrets
from gw6hardware._cortex.headsets import NotFound, choose
from gw6stream._errors import Gw6Error
from tests.rigs.cortex import rig, streaming, wait_for


def refusal(**options):
    with rig(**options) as run, pytest.raises(Gw6Error) as raised:
        run.bridge.connect()
    return str(raised.value), run.service


def on_problem(run, words, action):
    """Return a tick that acts once the bridge says `words`."""

    def tick():
        if words in (run.bridge.status["problem"] or ""):
            action()

    return tick


def test_an_empty_local_quota_is_debited_by_one():
    with streaming(sessions_left=5) as run:
        assert (run.faults.sessions_left, run.service.sessions_spent) == (4, 1)


def test_an_exhausted_licence_is_tried_once_more_and_explained():
    message, service = refusal(sessions_left=0)
    assert "no sessions left" in message
    assert service.calls.count("createSession") == 2


def test_a_missing_eeg_licence_points_to_listen():
    message, service = refusal(no_eeg_licence=True)
    assert "raw EEG" in message and "gw6stream listen" in message
    assert service.sessions_spent == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"credentials": Credentials("wrong-id", "wrong-secret")}, "EMOTIV_CLIENT_SECRET"),
        ({"licence_expired": True}, "expired"),
        ({"errors": {"authorize": [-32027]}}, "gw6stream listen"),
        ({"errors": {"authorize": [-32232]}}, "gw6stream listen"),
        ({"failed_connects": 99, "connect_warning": 112}, "Use its dongle. (Cortex warning 112"),
        ({"failed_connects": 99, "connect_warning": 113}, "113: Disable the motion data"),
        ({"errors": {"authorize": [-32002]}}, "EMOTIV_LICENSE"),
        ({"errors": {"hasAccessRight": [-32142]}}, "unpublished"),
        ({"errors": {"queryHeadsets": [-32602]}}, "Update EMOTIV Launcher"),
        ({"errors": {"queryHeadsets": [-32999]}}, "-32999 in queryHeadsets: An emulated fault"),
        ({"errors": {"createSession": [-32014, -32014]}}, "even a fresh token"),
        ({"no_eeg_licence": True, "eula_pending": True}, "EULA"),
    ],
)
def test_a_hopeless_error_names_its_cure(options, words):
    assert words in refusal(**options)[0]


@pytest.mark.parametrize(
    "faults",
    [
        {"errors": {"createSession": [-32004, -32152, -32005, -32015]}},
        {"errors": {"authorize": [-32603, -32000, -32003, -32033, -32102]}},
        {"errors": {"subscribe": [-32034, -32130, -32135, -32170, -32603]}},
        {"errors": {"authorize": [-32108, -32109], "createSession": [-32109, -32108]}},
        {"errors": {"syncWithHeadsetClock": [-32152]}},
        {"inactive_sessions": True, "errors": {"createSession": [-32019]}},
        {"failed_connects": 1},
        {"eula_pending": True},
    ],
)
def test_a_passing_error_is_survived_on_one_session(faults):
    with streaming(**faults) as run:
        assert not any(run.faults.errors.values())
        assert run.service.sessions_spent == 1000 - run.faults.sessions_left == 1


@pytest.mark.parametrize(("code", "words"), [(100, "is wrong"), (101, "cannot be"), (102, "timed")])
def test_the_reason_for_a_failed_connect_is_passed_on(code, words):
    def abort():
        assert words in run.bridge.status["problem"].partition(f"warning {code}: ")[2]
        raise KeyboardInterrupt

    with rig(failed_connects=99, connect_warning=code) as run, pytest.raises(KeyboardInterrupt):
        run.bridge.connect(on_problem(run, "Cortex warning", abort))


def test_another_headsets_failure_is_not_ours():
    with rig(failed_connects=1) as run:
        other = {"headsetId": "INSIGHT-1", "behavior": "Not ours."}
        run.bridge.connect(on_problem(run, "onnecting", lambda: run.emulator.warn(113, other)))


def test_a_missing_bluetooth_permission_is_named():
    with rig(no_bluetooth_right=True) as run:
        allow = on_problem(run, "privacy", lambda: setattr(run.faults, "no_bluetooth_right", False))
        assert run.bridge.connect(allow).sfreq == 128


@pytest.mark.parametrize("faults", [{"lost_sessions": 1}, {"errors": {"subscribe": [-32999]}}])
def test_a_session_that_is_gone_at_subscribe_is_replaced(faults):
    with streaming(**faults) as run:
        assert run.service.sessions_spent == 2


def test_sessions_that_are_always_gone_do_not_use_up_the_quota():
    message, service = refusal(lost_sessions=99)
    assert service.sessions_spent == 3
    assert "-32007 in subscribe" in message


def test_a_discovered_headset_is_connected_without_a_scan():
    with rig() as run:
        run.emulator.device.status = "discovered"
        run.bridge.connect()
    assert run.service.calls.count("controlDevice") == 1


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("logged_out", "Log in to EMOTIV Launcher"),
        ("other_os_user", "another user"),
        ("unapproved", "approve its request"),
        ("usb_cable", "USB cable"),
    ],
)
def test_the_bridge_says_what_it_waits_for_and_goes_on(fault, words, caplog):
    with rig(**{fault: True}) as run:
        run.bridge.connect(on_problem(run, words, lambda: setattr(run.faults, fault, False)))
    assert caplog.text.count(words) == 1
    assert run.service.calls.count("requestAccess") == (fault == "unapproved")


def test_a_refusal_in_the_launcher_ends_the_wait():
    with rig(unapproved=True) as run, pytest.raises(Gw6Error, match="refused in EMOTIV Launcher"):
        run.bridge.connect(on_problem(run, "approve", lambda: run.emulator.warn(10)))


def test_a_headset_that_is_switched_on_late_is_found(caplog):
    caplog.set_level(logging.INFO)
    with rig() as run:
        run.emulator.switch_off()
        run.bridge.connect(on_problem(run, "Switch it on", run.emulator.switch_on))
    assert "Looking for a headset" in caplog.text


@pytest.mark.parametrize(
    ("settings", "model", "words"),
    [({"headset": "INSIGHT"}, None, "only EPOCX-"), ({"flex_mapping": {}}, "Flex", "CMS and DRL")],
)
def test_a_setting_that_finds_no_usable_headset_is_explained(settings, model, words):
    def abort():
        raise KeyboardInterrupt

    with rig(settings=settings, model=model) as run, pytest.raises(KeyboardInterrupt):
        run.bridge.connect(on_problem(run, words, abort))
    assert run.service.sessions_spent == 0


def test_a_flex_takes_its_labels_from_the_mapping():
    mapping = {"CMS": "TP9", "DRL": "TP10", "LA": "Cz", "LB": "Pz"}
    with streaming(channels=["a", "b"], settings={"flex_mapping": mapping}) as run:
        assert run.info.channels == ["Cz", "Pz"]


def test_waiting_has_an_end():
    message, _ = refusal(mute=True, patience={"connect_s": 0.2, "reply_s": 0.3})
    assert message.startswith("Gave up after 0.2 s") and "EMOTIV Launcher" in message


def test_tick_is_called_while_cortex_hangs_and_can_abort():
    ticks = iter(range(3))
    with rig(mute=True) as run:
        threads = set(threading.enumerate())

        def tick():
            if next(ticks) == 2:
                run.emulator.drop_sockets()
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            run.bridge.connect(tick)
        wait_for(lambda: set(threading.enumerate()) <= threads)


def test_the_choice_among_several_headsets_is_never_a_guess():
    one, two = ({"id": f"EPOCX-{serial}", "status": "discovered"} for serial in ("AB", "AB2"))
    assert choose([one, two], "EPOCX-AB", Secrets()) is one
    assert choose([one, two], "b2", Secrets()) is two
    with pytest.raises(Gw6Error, match="EPOCX-AB, EPOCX-AB2"):
        choose([one, two], None, Secrets())
    with pytest.raises(NotFound):
        choose([one, two], "FLEX", Secrets())
    two["status"] = "connected"
    assert choose([one, two], None, Secrets()) is two
