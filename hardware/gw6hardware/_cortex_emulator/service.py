"""Cortex's JSON-RPC methods and rules, apart from any socket."""

import json
import secrets
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gw6hardware._cortex.credentials import Credentials
from gw6hardware._cortex_emulator.device import Device
from gw6hardware._cortex_emulator.faults import Faults

Json = dict[str, Any]
Client = Callable[[Json], None]  # sends one message

MESSAGES = {
    -32700: "The request is not JSON.",
    -32600: "The request is not JSON-RPC 2.0.",
    -32601: "No such method.",
    -32602: "A parameter is invalid.",
    -32002: "The licence is unknown.",
    -32004: "The headset is unavailable.",
    -32005: "The session exists already.",
    -32007: "The session does not exist.",
    -32012: "The session is not activated.",
    -32014: "The token is invalid.",
    -32016: "The stream is unavailable.",
    -32018: "A parameter is missing.",
    -32019: "The local session quota is zero.",
    -32021: "The client id or secret is wrong.",
    -32024: "The licence has expired.",
    -32033: "Nobody is logged in.",
    -32102: "The application has no access right.",
    -32108: "The login token is invalid.",
    -32109: "The token could not be authorized.",
    -32232: "The account has no licence for EEG.",
}
CONNECT_ENDINGS = {
    100: "The headset's information is wrong.",
    101: "The headset cannot be connected.",
    102: "Connecting has timed out.",
    104: "The headset is connected.",
    112: "The headset cannot work over Bluetooth here.",
    113: "Disable the motion data to connect.",
}


class Denied(Exception):
    """Ends a method with the error code that it is given."""


def _require(condition: object, code: int) -> None:
    if not condition:
        raise Denied(code)


@dataclass
class EmulatedSession:
    client: Client
    id: str = field(default_factory=lambda: str(uuid.uuid4()))
    active: bool = False
    streams: set[str] = field(default_factory=set)


class Service:
    def __init__(self, device: Device, faults: Faults) -> None:
        self.credentials = Credentials(*(secrets.token_hex(20) for _ in range(3)))
        self.clients: list[Client] = []
        self.tokens: list[str] = []
        self.calls: list[str] = []
        self.session: EmulatedSession | None = None  # one per app and headset
        self.sessions_spent = 0
        self._local_quota = 0
        self._device = device
        self._faults = faults
        self._methods: dict[str, Callable[[Json, Client], Any]] = {
            "getUserLogin": self._user_login,
            "hasAccessRight": self._access,
            "requestAccess": self._access,
            "authorize": self._authorize,
            "getLicenseInfo": self._licence,
            "controlDevice": self._control_device,
            "queryHeadsets": self._headsets,
            "createSession": self._create_session,
            "updateSession": self._update_session,
            "syncWithHeadsetClock": self._sync,
            "subscribe": self._subscribe,
            "unsubscribe": self._unsubscribe,
        }

    def answer(self, text: str | bytes, client: Client) -> None:
        if self._faults.mute:
            return
        reply: Json = {"id": None, "jsonrpc": "2.0"}
        try:
            request = json.loads(text)
            _require(isinstance(request, dict) and request.get("jsonrpc") == "2.0", -32600)
            reply["id"] = request.get("id")
            reply["result"] = self._dispatch(request["method"], request.get("params", {}), client)
            if request["method"] == "queryHeadsets" and self._faults.no_bluetooth_right:
                reply["attention"] = {"code": 31, "message": "Bluetooth is not permitted."}
        except Denied as denied:
            reply["error"] = self._error(denied.args[0], text)
        except json.JSONDecodeError:
            reply["error"] = self._error(-32700)
        except KeyError:
            reply["error"] = self._error(-32018)
        except (TypeError, ValueError, AttributeError):
            reply["error"] = self._error(-32602)
        client(reply)

    def pump(self) -> None:
        """Send whatever has come due."""
        if code := self._device.advance():
            self.warn(code, {"headsetId": self._device.id, "behavior": CONNECT_ENDINGS[code]})
        for stream, row, time in self._device.rows():
            if self.session and stream in self.session.streams:
                self.session.client({stream: row, "sid": self.session.id, "time": time})

    def warn(self, code: int, message: str | Json) -> None:
        for client in self.clients:
            client({"jsonrpc": "2.0", "warning": {"code": code, "message": message}})

    def end_session(self, code: int) -> None:
        session, self.session = self.session, None
        if session:
            self.warn(code, {"behavior": "The session has ended.", "sessionId": session.id})

    def leave(self, client: Client) -> None:
        self.clients.remove(client)
        if self.session and self.session.client is client:
            self.session = None

    def _dispatch(self, method: str, params: Json, client: Client) -> Any:
        self.calls.append(method)
        if codes := self._faults.errors.get(method):
            raise Denied(codes.pop(0))
        _require(method in self._methods, -32601)
        return self._methods[method](params, client)

    def _error(self, code: int, request: str | bytes = "") -> Json:
        message = MESSAGES.get(code, "An emulated fault.")
        if self._faults.echo_secrets:
            message += f" {self.credentials.client_secret} {self.tokens} {request!r}"
        return {"code": code, "message": message}

    def _check_app(self, params: Json) -> None:
        given = params["clientId"], params["clientSecret"]
        _require(given == (self.credentials.client_id, self.credentials.client_secret), -32021)
        _require(not self._faults.logged_out, -32033)

    def _check_token(self, params: Json) -> None:
        _require(params["cortexToken"] in self.tokens, -32014)

    def _check_connected(self, params: Json) -> None:
        ours = params.get("headset", self._device.id) == self._device.id
        _require(ours and self._device.status == "connected", -32004)

    def _named_session(self, params: Json) -> EmulatedSession:
        self._check_token(params)
        if self.session is None or self.session.id != params["session"]:
            raise Denied(-32007)
        return self.session

    def _user_login(self, params: Json, client: Client) -> list[Json]:
        owner = "502" if self._faults.other_os_user else "501"
        user = {"username": "emulated", "currentOSUId": "501", "loggedInOSUId": owner}
        return [] if self._faults.logged_out else [user]

    def _access(self, params: Json, client: Client) -> Json:
        self._check_app(params)
        return {"accessGranted": not self._faults.unapproved, "message": "See the Launcher."}

    def _authorize(self, params: Json, client: Client) -> Json:
        self._check_app(params)
        _require(not self._faults.unapproved, -32102)
        _require(params.get("license") in (None, self.credentials.license), -32002)
        moved = min(params.get("debit", 0), self._faults.sessions_left)
        self._faults.sessions_left -= moved
        self._local_quota += moved
        self.tokens.append(secrets.token_urlsafe(32))
        eula = {"warning": {"code": 6, "message": "Accept the EULA."}}
        return {"cortexToken": self.tokens[-1], **(eula if self._faults.eula_pending else {})}

    def _licence(self, params: Json, client: Client) -> Json:
        self._check_token(params)
        scopes = [""] if self._faults.no_eeg_licence else ["eeg", "pm"]
        expired = self._faults.licence_expired
        return {"license": {"scopes": scopes, "localQuota": self._local_quota, "expired": expired}}

    def _control_device(self, params: Json, client: Client) -> Json:
        device, command = self._device, params["command"]
        _require(command in ("refresh", "connect"), -32602)
        if command == "refresh":
            if device.powered and device.status is None and not self._faults.no_bluetooth_right:
                device.status = "discovered"
            self.warn(142, {"behavior": "The scan has ended."})
        else:
            _require(params["headset"] == device.id and device.status, -32004)
            mapping = params.get("mappings", {})
            _require(not device.is_flex or {"CMS", "DRL"} <= set(mapping), -32602)
            if device.status == "discovered":
                device.connect(mapping)
        return {"command": command, "message": "Started."}

    def _headsets(self, params: Json, client: Client) -> list[Json]:
        return [self._device.description()] if self._device.status else []

    def _create_session(self, params: Json, client: Client) -> Json:
        self._check_token(params)
        self._check_connected(params)
        _require(not self._faults.usb_cable, -32004)
        _require(self.session is None, -32005)
        session = EmulatedSession(client)
        if params["status"] == "active" and not self._faults.inactive_sessions:
            self._activate(session)
        self.session = session
        return self._describe(session)

    def _update_session(self, params: Json, client: Client) -> Json:
        session = self._named_session(params)
        if params["status"] == "close":
            self.end_session(0)
        elif not session.active:
            self._activate(session)
        return self._describe(session)

    def _activate(self, session: EmulatedSession) -> None:
        _require(not self._faults.licence_expired, -32024)
        _require(self._local_quota > 0, -32019)
        self._local_quota -= 1
        self.sessions_spent += 1
        session.active = True

    def _describe(self, session: EmulatedSession) -> Json:
        status = "activated" if session.active else "opened"
        return {
            "id": session.id,
            "status": status if session is self.session else "closed",
            "appId": "com.example.emulated",
            "headset": self._device.description(),
        }

    def _sync(self, params: Json, client: Client) -> Json:
        _require(not self._faults.no_clock_sync, -32601)
        self._check_connected(params)
        return {"adjustment": self._device.time_at(params["systemTime"]) - params["monotonicTime"]}

    def _subscribe(self, params: Json, client: Client) -> Json:
        if self._faults.lost_sessions > 0:
            self._faults.lost_sessions -= 1
            self.session = None
        session = self._named_session(params)
        result: Json = {"success": [], "failure": []}
        for name in params["streams"]:
            if code := self._obstacle(session, name):
                result["failure"].append({"streamName": name, **self._error(code)})
            else:
                session.streams.add(name)
                columns = self._device.columns(name)
                result["success"].append({"streamName": name, "cols": columns, "sid": session.id})
        return result

    def _obstacle(self, session: EmulatedSession, stream: str) -> int | None:
        if stream in self._faults.refused_streams or self._device.columns(stream) is None:
            return -32016
        if stream == "eeg" and self._faults.no_eeg_licence:
            return -32016
        return -32012 if stream == "eeg" and not session.active else None

    def _unsubscribe(self, params: Json, client: Client) -> Json:
        self._named_session(params).streams -= set(params["streams"])
        return {"success": [{"streamName": name} for name in params["streams"]], "failure": []}
