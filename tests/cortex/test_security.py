"""TLS and secrets."""

import hashlib
import logging
import socket
import ssl
import sys
import threading
import traceback
from pathlib import Path

import pytest

from gw6hardware._cortex import CortexBridge, Credentials, tls
from gw6hardware._cortex.credentials import Secrets
from gw6hardware._cortex_emulator.certificates import server_context
from gw6stream._errors import Gw6Error
from gw6stream._settings import Cortex
from tests.rigs.cortex import closed_port, rig, stream_clock, streaming


def refusal(**settings):
    settings = Cortex(**{"url": f"wss://127.0.0.1:{closed_port()}", **settings})
    with pytest.raises(Gw6Error) as raised:
        CortexBridge(settings, Credentials("the-id", "the-secret"), stream_clock(1)).connect()
    return str(raised.value)


def test_when_nothing_listens_the_cure_is_the_launcher():
    assert "Start EMOTIV Launcher" in refusal()


def test_a_bad_certificate_file_is_named(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert f"{tmp_path / 'root.pem'} does not exist" in refusal(ca_file="root.pem")
    (tmp_path / "root.pem").write_text("<html>", encoding="utf-8")
    assert f"{tmp_path / 'root.pem'} cannot be read" in refusal(ca_file="root.pem")


@pytest.mark.parametrize("url", ["ws://127.0.0.1:{}", "127.0.0.1:{}", "wss://127.0.0.1:x{}"])
def test_only_a_wss_address_is_taken(url):
    assert "must look like wss://" in refusal(url=url.format(closed_port()))


def test_an_untrusted_server_is_told_nothing(tmp_path):
    server_context(tmp_path / "other.pem")
    with rig() as run:
        for ca_file in (None, str(tmp_path / "other.pem")):
            assert "is not trusted" in refusal(url=run.emulator.settings.url, ca_file=ca_file)
    assert run.service.calls == []


def test_the_host_name_is_checked():
    with rig() as run:
        settings = run.emulator.settings
        with (
            socket.create_connection(tls.address(settings.url)) as plain,
            pytest.raises(ssl.SSLCertVerificationError, match="mismatch"),
        ):
            tls.trust(settings.ca_file).wrap_socket(plain, server_hostname="other.invalid")


def test_the_systems_roots_are_trusted(monkeypatch):
    with rig(settings={"ca_file": None}) as run:
        monkeypatch.setenv("SSL_CERT_FILE", run.emulator.settings.ca_file)
        assert run.bridge.connect().sfreq == 128


def test_a_root_like_emotivs_fails_the_strict_check_but_not_ours():
    with rig() as run:
        settings = run.emulator.settings
        tls.open_socket(settings.url, tls.trust(settings.ca_file), 10).close()
        strict = ssl.create_default_context(cafile=settings.ca_file)
        strict.verify_flags |= ssl.VERIFY_X509_STRICT
        with pytest.raises(Gw6Error, match="key usage"):
            tls.open_socket(settings.url, strict, 10)


def test_from_a_keychain_only_the_published_root_is_taken(tmp_path, monkeypatch):
    pems = []
    for name in "ab":
        server_context(tmp_path / name)
        pems.append((tmp_path / name).read_text(encoding="ascii"))
    monkeypatch.setattr(tls, "KEYCHAIN_COMMAND", [sys.executable, "-c", f"print(*{pems})"])
    assert tls.keychain_root() is None
    root = ssl.PEM_cert_to_DER_cert(pems[1])
    monkeypatch.setattr(tls, "EMOTIV_ROOT_SHA256", hashlib.sha256(root).hexdigest())
    assert tls.keychain_root() == root


def test_a_proxy_in_the_environment_is_not_used(monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    for name in ("https_proxy", "HTTPS_PROXY", "http_proxy"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{closed_port()}")
    with streaming() as run:
        assert run.count


def test_a_server_without_tls_is_told_apart():
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=lambda: server.accept()[0].close()).start()
        with pytest.raises(tls.LinkLost, match="TLS handshake"):
            tls.open_socket(f"wss://127.0.0.1:{server.getsockname()[1]}", tls.trust(None), 10)


def test_the_emulator_leaves_no_file_behind():
    with rig() as run:
        folder = Path(run.emulator.settings.ca_file).parent
        assert [path.name for path in folder.iterdir()] == ["root.pem"]
    assert not folder.exists()


def test_credentials_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("EMOTIV_CLIENT_ID", '"the-id" ')
    monkeypatch.setenv("EMOTIV_CLIENT_SECRET", "")
    monkeypatch.setenv("EMOTIV_LICENSE", "")
    with pytest.raises(Gw6Error, match="set EMOTIV_CLIENT_SECRET in the environment"):
        Credentials.from_environment()
    monkeypatch.setenv("EMOTIV_CLIENT_SECRET", "the-secret")
    assert Credentials.from_environment() == Credentials("the-id", "the-secret", None)
    monkeypatch.setenv("EMOTIV_LICENSE", "the-licence")
    assert Credentials.from_environment().license == "the-licence"
    assert "the-" not in repr(Credentials.from_environment())


def test_no_secret_is_shown_even_if_cortex_echoes_it(caplog):
    caplog.set_level(1)
    caplog.set_level(1, "websocket")
    errors = {"authorize": [-32603], "createSession": [-32004]}
    with rig(echo_secrets=True, errors=errors, no_eeg_licence=True) as run:
        with pytest.raises(Gw6Error) as raised:
            run.bridge.connect()
        shown = [caplog.text, *traceback.format_exception(raised.value), str(run.bridge.status)]
    assert "[hidden]" in caplog.text and "[hidden]" in str(raised.value)
    assert any(record.levelno == logging.WARNING for record in caplog.records)
    for secret in [*vars(run.emulator.credentials).values(), *run.service.tokens]:
        assert secret[:8] not in "".join(shown)


def test_escaped_secrets_and_control_characters_are_removed():
    secrets = Secrets(Credentials("the-id", 'se"c\\rét'))
    assert secrets.quote({"key": 'se"c\\rét'}) == "{'key': '[hidden]'}"
    assert secrets.quote('se\\"c\\\\r\\u00e9t\x1b\n') == "[hidden]  "
