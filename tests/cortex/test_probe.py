import pytest

from gw6hardware._cortex import probe
from gw6stream._settings import Cortex
from tests.rigs.cortex import closed_port, rig


@pytest.fixture(autouse=True)
def no_credentials(monkeypatch):
    for name in ("EMOTIV_CLIENT_ID", "EMOTIV_CLIENT_SECRET", "EMOTIV_LICENSE"):
        monkeypatch.delenv(name, raising=False)


def probed(monkeypatch, status="connected", settings=None, **faults):
    with rig(**faults) as run:
        run.emulator.device.status = status
        monkeypatch.setenv("EMOTIV_CLIENT_ID", run.emulator.credentials.client_id)
        monkeypatch.setenv("EMOTIV_CLIENT_SECRET", run.emulator.credentials.client_secret)
        findings = probe(run.emulator.settings.model_copy(update=settings))
    assert run.faults.sessions_left == 1000
    assert not {"createSession", "controlDevice"} & set(run.service.calls)
    assert run.emulator.credentials.client_secret not in str(findings)
    return findings


def test_a_sound_set_up_passes_every_step(monkeypatch):
    findings = probed(monkeypatch)
    assert [ok for ok, _ in findings] == [True] * 7
    assert "EPOCX-" in findings[-1][1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"settings": {"ca_file": None}}, "ca_file"),
        ({"logged_out": True}, "Log in"),
        ({"unapproved": True}, "approve"),
        ({"errors": {"hasAccessRight": [-32021]}, "echo_secrets": True}, "EMOTIV_CLIENT_ID"),
        ({"no_eeg_licence": True}, "gw6stream listen"),
        ({"licence_expired": True}, "Renew"),
        ({"eula_pending": True}, "EULA"),
        ({"status": None}, "Switch it on"),
        ({"status": None, "no_bluetooth_right": True}, "allow Bluetooth"),
        ({"usb_cable": True}, "USB cable"),
        ({"settings": {"headset": "FLEX"}}, "source.cortex.headset"),
    ],
)
def test_each_fault_is_one_finding_with_its_cure(options, words, monkeypatch):
    (bad,) = [text for ok, text in probed(monkeypatch, **options) if not ok]
    assert words in bad


def test_with_no_credentials_and_no_service_both_are_named():
    findings = probe(Cortex(url=f"wss://127.0.0.1:{closed_port()}"))
    assert [ok for ok, _ in findings] == [False, False]
    assert "EMOTIV_CLIENT_ID" in findings[0][1] and "Start EMOTIV Launcher" in findings[1][1]
