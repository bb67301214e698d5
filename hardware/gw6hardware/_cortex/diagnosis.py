"""Checking the way to Cortex step by step, without opening a session."""

import contextlib
from collections.abc import Iterator

from gw6hardware._cortex import problems, tls
from gw6hardware._cortex.account import Account, check_login
from gw6hardware._cortex.credentials import Credentials, Secrets
from gw6hardware._cortex.headsets import check_usable, choose, listed
from gw6hardware._cortex.problems import Refusal, Setback
from gw6hardware._cortex.rpc import RpcConnection
from gw6stream._errors import Gw6Error
from gw6stream._settings import Cortex

CONNECT_S = 3.0
REPLY_S = 10.0

Finding = tuple[bool, str]


def probe(settings: Cortex) -> list[Finding]:
    """Return (ok, finding) for each step that can be checked. A bad finding names its cure."""
    findings: list[Finding] = []
    credentials = None
    with _noting(findings):
        credentials = Credentials.from_environment()
        findings.append((True, "Cortex credentials are set in the environment."))
    secrets = Secrets(credentials)
    with _noting(findings), contextlib.closing(_dial(settings, secrets, findings)) as link:
        link.timeout_s = REPLY_S
        with _noting(findings):
            check_login(link)
            findings.append((True, "A user is logged in to EMOTIV Launcher."))
            if credentials:
                account = Account(credentials, secrets)
                account.check_access(link)
                findings.append((True, "This app is approved in EMOTIV Launcher."))
                findings.append(_licence(link, account))
        findings.append(_headset(link, settings, secrets))
    return list(dict.fromkeys(findings))


@contextlib.contextmanager
def _noting(findings: list[Finding]) -> Iterator[None]:
    try:
        yield
    except (Gw6Error, Setback, Refusal) as error:
        findings.append((False, str(error)))
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        findings.append((False, str(problems.unreadable(error))))


def _dial(settings: Cortex, secrets: Secrets, findings: list[Finding]) -> RpcConnection:
    host, port = tls.address(settings.url)
    answers = (True, f"A service answers at {host}:{port}.")
    try:
        link = RpcConnection(settings.url, tls.trust(settings.ca_file), secrets, CONNECT_S)
    except tls.Untrusted:
        findings.append(answers)
        raise
    findings += [answers, (True, "Its TLS certificate is trusted.")]
    return link


def _licence(link: RpcConnection, account: Account) -> Finding:
    licence = account.call(link, "getLicenseInfo")["license"]
    if account.eula_pending:
        return False, problems.EULA
    if licence.get("expired"):
        return False, problems.HOPELESS[-32024]
    if "eeg" not in licence["scopes"]:
        return False, problems.NO_EEG_LICENCE
    return True, "The Emotiv licence includes raw EEG."


def _headset(link: RpcConnection, settings: Cortex, secrets: Secrets) -> Finding:
    """No scan is started, as that would degrade a stream that another program is recording."""
    headsets = listed(link)
    if not headsets:
        return False, (
            "Cortex lists no headset. Switch it on, plug in its dongle, and look for it in "
            "EMOTIV Launcher."
        )
    headset = choose(headsets, settings.headset, secrets)
    check_usable(headset, settings)
    state = "connected" if headset["status"] == "connected" else "in reach; a run will connect it"
    return True, f"The headset {secrets.quote(headset['id'])} is {state}."
