"""A throw-away certificate authority, built like Emotiv's: its root has no keyUsage."""

import datetime
import ipaddress
import ssl
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PEM = serialization.Encoding.PEM
ROOT_NAME = "gw6stream Cortex emulator root"


def server_context(ca_file: Path) -> ssl.SSLContext:
    """Write a new root to `ca_file`, and return the context of a server that it has signed."""
    root_key, server_key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    root = _draft(ROOT_NAME, root_key).add_extension(x509.BasicConstraints(True, None), True)
    names = [x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
    signer = x509.AuthorityKeyIdentifier.from_issuer_public_key(root_key.public_key())
    server = (
        _draft("localhost", server_key)
        .add_extension(x509.SubjectAlternativeName(names), False)
        .add_extension(signer, False)
    )
    ca_file.write_bytes(root.sign(root_key, hashes.SHA256()).public_bytes(PEM))
    key = server_key.private_bytes(
        PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    chain_file = ca_file.with_name("server.pem")
    chain_file.write_bytes(key + server.sign(root_key, hashes.SHA256()).public_bytes(PEM))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(chain_file)
    chain_file.unlink()
    return context


def _draft(subject: str, key: ec.EllipticCurvePrivateKey) -> x509.CertificateBuilder:
    now = datetime.datetime.now(datetime.UTC)
    return x509.CertificateBuilder(
        issuer_name=_name(ROOT_NAME),
        subject_name=_name(subject),
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=now - datetime.timedelta(days=1),
        not_valid_after=now + datetime.timedelta(days=30),
    ).add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False)


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])
