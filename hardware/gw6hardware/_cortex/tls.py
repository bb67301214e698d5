"""A verified TLS connection to Cortex, whose certificate chains to Emotiv's private root."""

import hashlib
import re
import socket
import ssl
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

from gw6hardware._cortex.problems import LinkLost, NotListening
from gw6stream._errors import Gw6Error
from gw6stream._settings import Cortex

EMOTIV_ROOT_SHA256 = "36b0634b819453e07998dd2aad0ceea630e511d3c915068f6a4fb150bf5c6c0b"
KEYCHAIN_COMMAND = ["/usr/bin/security", "find-certificate", "-a", "-p", "-c", "Emotiv"]
CA_CURE = (
    "Set source.cortex.ca_file to Emotiv's root certificate (certificates/rootCA.pem in "
    "github.com/Emotiv/cortex-example)"
)


class Untrusted(Gw6Error):
    """Something answers at the address, but its certificate does not verify."""


def address(url: str) -> tuple[str, int]:
    try:
        parts = urlsplit(url)
        if parts.scheme == "wss" and parts.hostname:
            return parts.hostname, parts.port or 443
    except ValueError:
        pass
    raise Gw6Error(f"source.cortex.url must look like {Cortex().url}: Cortex speaks only TLS.")


def trust(ca_file: str | None) -> ssl.SSLContext:
    """Trust `ca_file` alone or, without one, the operating system's roots."""
    # From Python 3.13 on, ssl.create_default_context() wants a keyUsage extension in the root,
    # and Emotiv's has none. This context checks the chain and the host name without that rule.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    if ca_file is None:
        context.load_default_certs()
        if sys.platform == "darwin" and (root := keychain_root()):
            context.load_verify_locations(cadata=root)
        return context
    path = Path(ca_file).expanduser().absolute()
    if not path.is_file():
        raise Gw6Error(f"The certificate file {path} does not exist. {CA_CURE}, or leave it out.")
    try:
        context.load_verify_locations(cafile=path)
    except OSError:
        raise Gw6Error(f"{path} cannot be read as a PEM certificate. {CA_CURE}.") from None
    return context


def keychain_root() -> bytes | None:
    """Python ignores macOS's keychains, so fetch the root that has the published fingerprint."""
    try:
        found = subprocess.run(KEYCHAIN_COMMAND, capture_output=True, timeout=5, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return None
    for pem in re.findall(f"{ssl.PEM_HEADER}.+?{ssl.PEM_FOOTER}".encode(), found.stdout, re.S):
        certificate = ssl.PEM_cert_to_DER_cert(pem.decode("ascii"))
        if hashlib.sha256(certificate).hexdigest() == EMOTIV_ROOT_SHA256:
            return certificate
    return None


def open_socket(url: str, context: ssl.SSLContext, timeout_s: float) -> ssl.SSLSocket:
    """Connect directly: left to itself, websocket-client sends even localhost to a proxy."""
    host, port = address(url)
    try:
        plain = socket.create_connection((host, port), timeout_s)
    except OSError:
        raise NotListening(
            f"Cortex does not answer at {host}:{port}. Start EMOTIV Launcher and log in."
        ) from None
    try:
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return context.wrap_socket(plain, server_hostname=host)
    except ssl.SSLCertVerificationError as error:
        raise Untrusted(
            f"The TLS certificate of {host}:{port} is not trusted ({error.verify_message}). "
            f"{CA_CURE}, and call the host 'localhost' in source.cortex.url."
        ) from None
    except OSError:
        raise LinkLost(
            f"The program at {host}:{port} does not complete a TLS handshake. Check "
            "source.cortex.url, and restart EMOTIV Launcher."
        ) from None
    finally:
        plain.close()  # a wrapped socket has taken over the descriptor
