"""What can go wrong with Cortex, in plain words, and whether to wait or to give up."""

from gw6stream._errors import Gw6Error

NO_SUCH_METHOD = -32601
SESSION_EXISTS = -32005
SESSION_GONE = -32007
SESSION_INACTIVE = -32012
NO_QUOTA = -32019
TOKEN_BAD = (-32014, -32015)
TOKEN_BUSY = (-32034, -32130, -32135, -32170)
LOGIN_STALE = (-32108, -32109)
NO_BLUETOOTH_RIGHT = 31  # an `attention` beside the list of headsets

LISTEN = (
    "With only an EmotivPRO licence, turn on EmotivPRO's LSL outlet and use `gw6stream listen`."
)
NO_EEG_LICENCE = (
    "Your Emotiv licence does not give this app raw EEG. That takes Emotiv's Developer API "
    f"licence, and an app registered with EEG access. {LISTEN}"
)
LOG_IN = "Nobody is logged in to Emotiv. Log in to EMOTIV Launcher."
APPROVE = "This app is not approved yet. Open EMOTIV Launcher and approve its request for access."
EULA = "Emotiv's licence agreement (EULA) is not accepted. Accept it in EMOTIV Launcher."
NO_HEADSET_DATA = "Check that the headset is on, charged and close to its dongle."
ALLOW_BLUETOOTH = (
    "Cortex finds no headset, and is not allowed to use Bluetooth. Plug in the dongle, or allow "
    "Bluetooth for EMOTIV Launcher in the system's privacy settings."
)
BAD_REQUEST = (
    "Cortex did not understand a request. Update EMOTIV Launcher and gw6stream, and report this "
    "if it persists."
)

HOPELESS = {
    **dict.fromkeys((-32700, -32600, NO_SUCH_METHOD, -32602, -32018), BAD_REQUEST),
    **dict.fromkeys((-32027, -32016, -32232), NO_EEG_LICENCE),
    **dict.fromkeys(
        TOKEN_BAD, "Cortex refuses even a fresh token. Log out of EMOTIV Launcher and in again."
    ),
    -32002: f"Cortex knows no such licence: unset or correct EMOTIV_LICENSE. Or: {NO_EEG_LICENCE}",
    -32024: f"Your Emotiv licence has expired. Renew it in your Emotiv account. {LISTEN}",
    NO_QUOTA: "Your Emotiv licence has no sessions left. Check its quota in your Emotiv account.",
    SESSION_INACTIVE: f"Cortex does not activate the session. {NO_EEG_LICENCE}",
    -32021: (
        "Cortex rejects the credentials. Check EMOTIV_CLIENT_ID and EMOTIV_CLIENT_SECRET against "
        "your Cortex app in your Emotiv account."
    ),
    -32142: (
        "This Cortex app is unpublished, so only its owner can use it. Log in to EMOTIV Launcher "
        "as the owner, or register an app of your own."
    ),
}
PASSING = {
    **dict.fromkeys((-32004, -32152), f"The headset is not available. {NO_HEADSET_DATA}"),
    **dict.fromkeys(
        TOKEN_BUSY, "Cortex is renewing its token. If this lasts, log in to EMOTIV Launcher again."
    ),
    **dict.fromkeys(
        LOGIN_STALE, "Cortex no longer accepts the login. Log out of EMOTIV Launcher and in again."
    ),
    SESSION_GONE: "Cortex lost the session. If this recurs, restart EMOTIV Launcher.",
    -32603: "Cortex had an internal fault. If this lasts, restart EMOTIV Launcher.",
    -32000: "Emotiv's cloud service had a fault. If this lasts, try again later.",
    -32003: "Cortex cannot reach Emotiv's cloud service. Connect this computer to the internet.",
    SESSION_EXISTS: (
        "Another program is using this headset with the same credentials. Stop it, or restart "
        "EMOTIV Launcher."
    ),
    -32033: LOG_IN,
    -32102: APPROVE,
}
# Warnings that say why a headset did not connect. The first kind recurs until its cause is mended.
CONNECT_BARRED = {
    112: "This headset cannot work over this computer's Bluetooth. Use its dongle.",
    113: (
        "This computer's Bluetooth cannot carry the headset's motion data. Turn that off in the "
        "headset's settings in EMOTIV Launcher, or use the dongle."
    ),
}
CONNECT_FAILED = {
    100: "Cortex read wrong information from the headset. Switch it off and on.",
    101: f"Cortex could not connect the headset. {NO_HEADSET_DATA}",
    102: f"Connecting the headset timed out. {NO_HEADSET_DATA}",
    **CONNECT_BARRED,
}
NOTICES = {
    19: "Cortex warns that under 1 GB of disk is free. At 300 MB it drops the headset: free some.",
    20: "Under 300 MB of disk is free, so Cortex drops all headsets. Free some disk space.",
    26: "Your Emotiv licence is about to end. Renew it in your Emotiv account.",
}


class Setback(Exception):
    """A problem that may pass. The message names it and its cure."""


class Underway(Setback):
    """A step of every start, and a problem only if it lasts."""


class LinkLost(Setback):
    """The socket is of no more use."""


class NotListening(LinkLost):
    """Nothing accepts a connection at Cortex's address."""


class Refusal(Exception):
    """An error reply, or a stream in a reply's `failure` list."""

    def __init__(self, method: str, code: int, quoted: str) -> None:
        cure = HOPELESS.get(code) or PASSING.get(code)
        cure = cure or "Cortex refused a request. Look the code up in Emotiv's Cortex API manual."
        super().__init__(f"{cure} (Cortex error {code} in {method}: {quoted})")
        self.code = code

    def verdict(self) -> Setback | Gw6Error:
        return Setback(str(self)) if self.code in PASSING else Gw6Error(str(self))


def unreadable(error: Exception) -> Gw6Error:
    """For a reply of the wrong shape. The error's own text might quote a secret."""
    return Gw6Error(
        f"Cortex sent something that gw6stream cannot read ({type(error).__name__}). Check "
        "source.cortex.url, and update EMOTIV Launcher and gw6stream."
    )
